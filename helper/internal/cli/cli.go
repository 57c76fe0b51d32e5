// Package cli is the command line. Apart from `tacit daemon`, every command is a client of package control.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/harden"
	"tacit/helper/internal/version"
)

// Main runs the command line and gives its exit status.
func Main() int {
	cobra.MousetrapHelpText = "" // Windows starts it from Explorer at login, which cobra would refuse
	err := harden.Process()
	if err == nil {
		err = Root().Execute()
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "tacit: %s\n", withNextStep(err))
		return 1
	}
	return 0
}

func withNextStep(err error) string {
	switch {
	case errors.Is(err, control.ErrNoKeychain):
		return err.Error() + "; create one with `tacit init`"
	case errors.Is(err, control.ErrLocked):
		return err.Error() + "; run `tacit unlock`"
	case errors.Is(err, control.ErrDamaged):
		return err.Error() + "; run `tacit repair`"
	case errors.Is(err, control.ErrNotRunning):
		return "the daemon stopped before it answered; run the command again"
	}
	return err.Error()
}

// Root gives the tree of commands.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "tacit",
		Short: "Sign in to web services without your password reaching a page or a server",
		Long: "Tacit signs you in to web services without your password reaching a page or a server.\n\n" +
			"Secrets are typed at a hidden prompt, or read one per line with --password-stdin.\n" +
			"TACIT_HOME moves all of Tacit's files.",
		Version:       version.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Signing in:", []*cobra.Command{pendingCommand(), approveCommand(), denyCommand(), logCommand(), credentialCommand(), openCommand()}},
		{"Accounts:", []*cobra.Command{accountCommand(), keyCommand(), idpCommand(), generateCommand(), importCommand(), exportCommand()}},
		{"The keychain:", []*cobra.Command{initCommand(), unlockCommand(), lockCommand(), passwdCommand(), keyringCommand(), backupCommand(), restoreCommand(), repairCommand()}},
		{"The daemon:", []*cobra.Command{daemonCommand(), statusCommand(), stopCommand(), settingsCommand(), serviceCommand(), doctorCommand(), stampCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	return root
}

// A session is one run of a command.
type session struct {
	*control.Client
	*console
	ctx  context.Context
	cmd  *cobra.Command
	args []string
}

// A need is what must be ready before a command's own work.
type need int

const (
	needsNothing need = iota
	needsDaemon
	needsUnlocked
)

// command makes a command that takes from least to most arguments.
func command(use, short string, least, most int, needs need, run func(*session) error) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short,
		// The arguments are not repeated in the error, as one may be a password in the wrong place.
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < least || len(args) > most {
				return fmt.Errorf("wrong number of arguments; the form is `%s`", cmd.UseLine())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			client, err := control.New()
			if err != nil {
				return err
			}
			s := &session{client, newConsole(cmd), cmd.Context(), cmd, args}
			if needs >= needsDaemon {
				err = s.Start(s.ctx)
			}
			if err == nil && needs == needsUnlocked {
				err = s.ensureUnlocked()
			}
			if err != nil {
				return err
			}
			return run(s)
		},
	}
}

// parent makes a command that only holds others.
func parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	cmd.AddCommand(children...)
	return cmd
}

// ensureUnlocked unlocks on the way, where there is a terminal to ask at.
func (s *session) ensureUnlocked() error {
	status, err := s.Status(s.ctx)
	switch {
	case err != nil:
		return err
	case !status.Locked:
		return s.Touch(s.ctx)
	case status.Keychain == "":
		return control.ErrNoKeychain
	case !s.interactive:
		return control.ErrLocked
	}
	return s.unlock("")
}

// authorize asks for the master password, for a command that shows or exports
// secrets, and unlocks with it if need be.
func (s *session) authorize() (masterPassword string, err error) {
	status, err := s.Status(s.ctx)
	if err != nil {
		return "", err
	}
	if status.Keychain == "" {
		return "", control.ErrNoKeychain
	}
	if masterPassword, err = s.secret("master password"); err == nil && status.Locked {
		err = s.Unlock(s.ctx, "", control.Secret{Password: masterPassword})
	}
	return masterPassword, err
}
