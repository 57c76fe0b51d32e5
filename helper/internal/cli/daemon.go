package cli

import (
	"errors"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/daemon"
	"tacit/helper/internal/home"
	"tacit/helper/internal/loopback"
	"tacit/helper/internal/settings"
)

func daemonCommand() *cobra.Command {
	var port, firstPort uint16
	var prompt string
	cmd := command("daemon", "Run the daemon in the foreground (other commands start it by themselves)", 0, 0, needsNothing, func(s *session) error {
		dir, err := home.Find()
		if err != nil {
			return err
		}
		options := daemon.Options{Dir: dir, Ports: loopback.Range(firstPort), Prompt: control.PromptMode(prompt)}
		options.Ready = func(url string) { say("Tacit is listening on %s", url) }
		if prompt != "" {
			if err := settings.CheckPrompt(options.Prompt); err != nil {
				return err
			}
		}
		if s.cmd.Flags().Changed("port") {
			options.Port = new(int(port))
		}
		ctx, stop := signal.NotifyContext(s.ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
		defer stop()
		return daemon.Run(ctx, options)
	})
	cmd.Flags().Uint16Var(&port, "port", 0, "the only port to listen on; 0 takes any free one (default: the first free of the range)")
	cmd.Flags().Uint16Var(&firstPort, "first-port", loopback.FirstPort, "start of the range of 20 ports that this computer's users share")
	cmd.Flags().StringVar(&prompt, "prompt", "", "where prompts appear: auto, window or browser (default: the setting)")
	return cmd
}

func statusCommand() *cobra.Command {
	return takesJSON(command("status", "Say whether the daemon runs and the keychain is locked", 0, 0, needsNothing, func(s *session) error {
		status, err := s.Status(s.ctx)
		switch {
		case err != nil:
			return err
		case s.wantsJSON():
			return printJSON(status)
		case !status.Running:
			say("The daemon is not running. `tacit unlock` or `tacit init` starts it.")
			return nil
		}
		say("The daemon is running at %s", status.URL)
		switch {
		case status.Keychain == "":
			say("There is no keychain yet. Create one with `tacit init`.")
		case status.Locked:
			say("The keychain “%s” is locked.", status.Keychain)
		default:
			say("The keychain “%s” is unlocked.", status.Keychain)
		}
		if len(status.Keychains) > 1 {
			say("Keychains: %s", strings.Join(status.Keychains, ", "))
		}
		return nil
	}))
}

func stopCommand() *cobra.Command {
	return command("stop", "Lock the keychain and end the daemon", 0, 0, needsNothing, func(s *session) error { return s.Stop(s.ctx) })
}

func settingsCommand() *cobra.Command {
	var wanted control.Settings
	cmd := takesJSON(command("settings", "Show the settings, or change those that are given", 0, 0, needsDaemon, func(s *session) error {
		now, err := s.Settings(s.ctx)
		if err != nil {
			return err
		}
		given := s.cmd.Flags().Changed
		if given("lock-minutes") {
			now.LockMinutes = wanted.LockMinutes
		}
		if given("prompt") {
			now.Prompt = wanted.Prompt
		}
		if given("hosts") {
			now.Hosts = wanted.Hosts
		}
		if given("lock-minutes") || given("prompt") || given("hosts") {
			if err := s.SetSettings(s.ctx, now); err != nil {
				return err
			}
			if now, err = s.Settings(s.ctx); err != nil {
				return err
			}
		}
		if s.wantsJSON() {
			return printJSON(now)
		}
		return table([][]string{{"lock-minutes", strconv.Itoa(now.LockMinutes)}, {"prompt", string(now.Prompt)}, {"hosts", strings.Join(now.Hosts, ",")}})
	}))
	cmd.Flags().IntVar(&wanted.LockMinutes, "lock-minutes", 0, "idle minutes before the keychain locks; 0 for never")
	cmd.Flags().StringVar((*string)(&wanted.Prompt), "prompt", "", "where prompts appear: auto, window or browser")
	cmd.Flags().StringSliceVar(&wanted.Hosts, "hosts", nil, "further host names by which browsers may reach the daemon, between commas")
	return cmd
}

func openCommand() *cobra.Command {
	return command("open LINK", "Handle a tacit: link, as the desktop does when one is clicked", 1, 1, needsDaemon, func(s *session) error {
		switch link := s.args[0]; {
		case strings.TrimRight(link, "/") == "tacit:start":
			say("Tacit is running. Go back to your browser and try again.")
		case strings.HasPrefix(link, "tacit:invite"):
			if err := s.Invite(s.ctx, link); err != nil {
				return err
			}
			say("Tacit has the invitation. Go on in your browser.")
		default:
			return errors.New("that is not a tacit: link; open an invitation in your browser")
		}
		return nil
	})
}
