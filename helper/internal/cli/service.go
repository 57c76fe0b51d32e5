package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"tacit/helper/internal/doctor"
	"tacit/helper/internal/home"
	"tacit/helper/internal/service"
	"tacit/helper/internal/version"
)

func serviceCommand() *cobra.Command {
	var noStart bool
	install := command("install", "Start Tacit now and at every login, and let it open tacit: links", 0, 0, needsNothing, func(s *session) error {
		program, err := os.Executable()
		if err == nil {
			err = service.Install(program)
		}
		if err != nil {
			return err
		}
		say("Tacit will start when you log in.")
		if os.Getenv("TACIT_HOME") != "" {
			note("At login it will use the folder in TACIT_HOME only if your desktop sets that variable too.")
		}
		if noStart {
			return nil
		}
		return s.Start(s.ctx)
	})
	install.Flags().BoolVar(&noStart, "no-start", false, "do not start it now")
	uninstall := command("uninstall", "No longer start Tacit at login; keychains are kept", 0, 0, needsNothing, func(*session) error {
		err := service.Uninstall()
		if err == nil {
			say("Tacit will not start when you log in. Your keychains are kept. `tacit stop` ends a daemon that is running.")
		}
		return err
	})
	status := command("status", "Say whether Tacit starts at login", 0, 0, needsNothing, serviceStatus)
	return parent("service", "Start Tacit at login", install, uninstall, takesJSON(status))
}

func serviceStatus(s *session) error {
	daemon, err := s.Status(s.ctx)
	if err != nil {
		return err
	}
	state := service.Status()
	if s.wantsJSON() {
		return printJSON(struct {
			service.State
			Running bool `json:"running"`
		}{state, daemon.Running})
	}
	return table([][]string{{"Starts at login", yesNo(state.AtLogin)}, {"Opens tacit: links", yesNo(state.Links)}, {"Running now", yesNo(daemon.Running)}})
}

func doctorCommand() *cobra.Command {
	var idp, caFile string
	cmd := takesJSON(command("doctor", "Check what sign-ins need, and say how to fix what is wrong", 0, 0, needsNothing, func(s *session) error {
		dir, err := home.Find()
		if err != nil {
			return err
		}
		d := doctor.New(s.Client, dir)
		if d.IdP = idp; caFile != "" {
			if d.CA, err = readText(caFile); err != nil {
				return err
			}
		}
		return s.report(d.Examine(s.ctx))
	}))
	cmd.Flags().StringVar(&idp, "idp", "", "also check that the identity provider at this `URL` answers, and its clock")
	cmd.Flags().StringVar(&caFile, "ca", "", "the PEM `file` of that provider's own certificate authority")
	return cmd
}

func (s *session) report(findings []doctor.Finding) (err error) {
	if s.wantsJSON() {
		err = printJSON(findings)
	}
	for _, f := range findings {
		if !s.wantsJSON() {
			lead := fmt.Sprintf("%-9s%-9s", f.Result, f.Check)
			say(lead+"%s", f.Detail)
			if f.Fix != "" {
				say("                  Fix: %s", f.Fix)
			}
		}
		if f.Result == doctor.Problem && err == nil {
			err = errors.New("there are problems; try the fixes above, then run `tacit doctor` again")
		}
	}
	return err
}

// stampCommand lets a client learn whether this program is newer than the running daemon.
func stampCommand() *cobra.Command {
	return &cobra.Command{Use: "stamp", Hidden: true, Args: cobra.NoArgs, Run: func(*cobra.Command, []string) { fmt.Println(version.Own()) }}
}
