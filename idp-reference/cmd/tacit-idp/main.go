// Some services' certificates have negative serial numbers. They only carry a key.
//go:debug x509negativeserial=1

// Tacit-idp is an identity provider that signs users in to services without
// ever seeing their passwords.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"os/user"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/store"
)

// version is set by the linker in a release.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	if err := newRoot().ExecuteContext(ctx); err != nil {
		lines := strings.Split(store.WithAdvice(err).Error(), "\n")
		for i := range lines {
			lines[i] = printable(lines[i])
		}
		fmt.Fprintln(os.Stderr, "tacit-idp:", strings.Join(lines, "\n  "))
		os.Exit(1)
	}
}

// An app is what the commands share.
type app struct{ location instance.Location }

func newRoot() *cobra.Command {
	a := &app{}
	root := group("tacit-idp", "An identity provider that never sees its users' passwords",
		a.initCommand(), a.serveCommand(), a.userCommand(), a.groupCommand(), a.deviceCommand(), a.spCommand(),
		a.clientCommand(), a.roleCommand(), a.brokerCommand(), a.ssofiCommand(),
		a.factorCommand(), a.upstreamCommand(),
		a.credentialCommand(), a.keysCommand(), a.auditCommand(), a.backupCommand(), a.restoreCommand())
	root.Long = root.Short + `.

Start with "init", add users and services, then "serve". All other commands work while it serves.
The global flags and those of "init" and "serve" can also be set in the environment:
--key-file is ` + environmentName("key-file") + `.`
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Version = version
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		root.Version = info.Main.Version
	}
	flags := root.PersistentFlags()
	flags.StringVar(&a.location.Dir, "data", "", "the `folder` of the database and the key file")
	flags.StringVar(&a.location.Database, "database", "", "a postgres:// `URL`, to use instead of SQLite; give its password in PGPASSWORD")
	flags.StringVar(&a.location.KeyFile, "key-file", "", "the `file` whose key encrypts the database's secrets (default DATA/secret.key)")
	root.PersistentPreRunE = func(*cobra.Command, []string) error { return readEnvironment(flags) }
	root.SetFlagErrorFunc(usageError)
	return root
}

// group returns a command that only holds others.
func group(use, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: use, Short: short, Args: arguments(cobra.NoArgs),
		// Without a function of its own, cobra would take a mistyped command for success.
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(commands...)
	return cmd
}

func arguments(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if err := check(cmd, args); err != nil {
			return usageError(cmd, err)
		}
		return nil
	}
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nSee `%s --help`", err, cmd.UseLine(), cmd.CommandPath())
}

// A call is one run of a command on an open IdP.
type call struct {
	*instance.Instance
	cmd  *cobra.Command
	ctx  context.Context
	args []string
}

// command returns a command that works on an IdP that has been set up.
func (a *app) command(use, short string, args cobra.PositionalArgs, run func(call) error) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: arguments(args),
		RunE: func(cmd *cobra.Command, args []string) error {
			idp, err := instance.Open(cmd.Context(), a.location)
			if err != nil {
				return err
			}
			defer idp.Close()
			return run(call{idp, cmd, cmd.Context(), args})
		},
	}
}

// actor names whoever runs the command, for the audit log. Anyone who can run it
// can also write to the database, so this is a record and not a proof.
func actor() string {
	name := fmt.Sprint("uid ", os.Getuid())
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	if sudoer := os.Getenv("SUDO_USER"); sudoer != "" {
		name = sudoer + " as " + name
	}
	return "command line: " + name
}
