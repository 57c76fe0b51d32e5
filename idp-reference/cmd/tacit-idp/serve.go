package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/oidcidp"
	"tacit/idp-reference/internal/server"
	"tacit/protocol"
)

func (a *app) initCommand() *cobra.Command {
	var url, proof string
	cmd := &cobra.Command{
		Use: "init --url URL", Short: "Set up a new identity provider, with its keys",
		Args: arguments(cobra.NoArgs), PreRunE: flagsFromEnvironment,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if url == "" {
				return errors.New("--url is needed: the address that users will see, such as https://id.example.org")
			}
			if err := instance.Init(cmd.Context(), a.location, url, protocol.Proof(proof), actor()); err != nil {
				return err
			}
			say(cmd, "Set up an identity provider for %s, with the %s proof.", url, proof)
			remark(cmd, "Keep a copy of %s apart from your backups: without it, neither they nor the database can be used.", a.location.KeyPath())
			remark(cmd, "Next: `user invite NAME`, `sp add FILE|URL`, and `serve`.")
			return nil
		},
	}
	cmd.Flags().StringVar(&url, "url", "", "the `address` that users see; it cannot be changed later")
	cmd.Flags().StringVar(&proof, "proof", string(protocol.Opaque), "the password `proof`, opaque or rounds; it cannot be changed later")
	return cmd
}

func (a *app) serveCommand() *cobra.Command {
	config := server.Defaults()
	var logFormat string
	var logLevel slog.Level
	cmd := a.command("serve", "Serve sign-ins until interrupted", cobra.NoArgs, func(c call) error {
		options := &slog.HandlerOptions{Level: logLevel}
		switch logFormat {
		case "text":
			slog.SetDefault(slog.New(oidcidp.Quiet(slog.NewTextHandler(c.cmd.ErrOrStderr(), options))))
		case "json":
			slog.SetDefault(slog.New(oidcidp.Quiet(slog.NewJSONHandler(c.cmd.ErrOrStderr(), options))))
		default:
			return errors.New("--log-format must be text or json")
		}
		if err := c.Store.CheckWritable(c.ctx); err != nil {
			return err
		}
		s, err := server.New(c.Instance, config)
		if err != nil {
			return err
		}
		return s.Run(c.ctx)
	})
	cmd.PreRunE = flagsFromEnvironment
	f := cmd.Flags()
	mailFlags(f, &config)
	factorFlags(f, &config)
	f.StringVar(&config.Listen, "listen", "", "the `address` to listen on (default: the URL's port, or 127.0.0.1:8080 behind a proxy)")
	f.StringVar(&config.TLSCert, "tls-cert", "", "a PEM `file` of the HTTPS certificate chain; read again every minute")
	f.StringVar(&config.TLSKey, "tls-key", "", "a PEM `file` of the certificate's key")
	f.Var((*prefixes)(&config.TrustedProxies), "trusted-proxy", "addresses or networks of proxies whose X-Forwarded-For is believed")
	f.StringVar(&config.MetricsListen, "metrics-listen", "", "serve Prometheus metrics on this `address`, at /metrics")
	f.StringVar(&config.HelperURL, "helper-url", config.HelperURL, "the `URL` at which browsers find their user's helper")
	durationFlag(f, &config.KeyLifetime, "key-lifetime", "how long a new device key works")
	durationFlag(f, &config.SessionLifetime, "session-lifetime", "how long one sign-in serves all services")
	durationFlag(f, &config.AuditRetention, "audit-retention", "how long audit events are kept; 0 is for ever")
	f.BoolVar(&config.FixedNames, "fixed-names", false, "do not let users change their user name")
	f.BoolVar(&config.BrokerApplications, "broker-applications", config.BrokerApplications, "let other identity providers apply at /brokers")
	f.Var((*prefixes)(&config.BrokerNetworks), "broker-networks", "private or loopback addresses or networks at which brokers may apply too")
	f.IntVar(&config.MinRounds, "min-rounds", config.MinRounds, "the fewest rounds of the rounds proof")
	f.IntVar(&config.MaxRounds, "max-rounds", config.MaxRounds, "the most rounds of the rounds proof")
	f.StringVar(&logFormat, "log-format", "text", "the log's `format`: text or json")
	f.TextVar(&logLevel, "log-level", slog.LevelInfo, "the lowest `level` to log: debug (every request), info, warn or error")
	return cmd
}
