// Command tacit-sp is Tacit's reference service: a personal page with a photo,
// entered by SAML sign-in.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the linker in releases.
var version = "dev"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends a shutdown that is waiting for requests.
	context.AfterFunc(ctx, stop)
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "tacit-sp:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tacit-sp",
		Short:         "A service to try Tacit with: a personal page with a photo",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(serveCommand())
	return root
}

func serveCommand() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "serve --data DIR --url URL --idp METADATA_URL...",
		Short: "Run the service",
		Example: `  tacit-sp serve --data sp --url http://sp.localhost:8081 --idp http://idp.localhost:8080/saml/metadata
  tacit-idp --data idp sp add http://sp.localhost:8081/saml/metadata`,
		RunE: func(cmd *cobra.Command, moreIdPs []string) error {
			o.idps = append(o.idps, moreIdPs...)
			return serve(cmd.Context(), o, cmd.ErrOrStderr())
		},
	}
	f := cmd.Flags()
	f.StringVar(&o.data, "data", "", "`folder` for the service's key and photos")
	f.StringVar(&o.url, "url", "", "`URL` at which browsers reach the service")
	f.StringArrayVar(&o.idps, "idp", nil, "`URL` of an identity provider's SAML metadata (repeat for several)")
	f.StringVar(&o.idpCA, "idp-ca", "", "PEM `file` of further authorities to trust when fetching metadata")
	f.StringVar(&o.name, "name", "Tacit Photos", "`name` shown on the pages and in sign-in prompts")
	f.StringVar(&o.listen, "listen", "", "`address` to listen on (default: the URL's port)")
	f.StringVar(&o.tlsCert, "tls-cert", "", "PEM `file` of the HTTPS certificate and its chain")
	f.StringVar(&o.tlsKey, "tls-key", "", "PEM `file` of the HTTPS key")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return cmd
}
