package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"tacit/helper/control"
)

func pendingCommand() *cobra.Command {
	return takesJSON(command("pending", "List the sign-ins that wait for you", 0, 0, needsDaemon, func(s *session) error {
		rows, err := s.Pending(s.ctx)
		if err != nil {
			return err
		}
		return list(s, rows, "No sign-in is waiting.", "ID\tIDP\tSERVICE\tSTEP", func(p control.Prompt) []string {
			return []string{p.ID, p.IdP, p.Service, string(p.Step)}
		})
	}))
}

// prompt finds the sign-in that the argument names, or else the only one.
func (s *session) prompt() (control.Prompt, error) {
	pending, err := s.Pending(s.ctx)
	if err != nil {
		return control.Prompt{}, err
	}
	for _, p := range pending {
		if len(s.args) == 0 && len(pending) == 1 || len(s.args) == 1 && p.ID == s.args[0] {
			return p, nil
		}
	}
	switch {
	case len(s.args) == 1:
		return control.Prompt{}, errors.New("no sign-in with that id is waiting; see `tacit pending`")
	case len(pending) == 0:
		return control.Prompt{}, errors.New("no sign-in is waiting; start one in your browser")
	}
	return control.Prompt{}, fmt.Errorf("%d sign-ins are waiting; give the id of one from `tacit pending`", len(pending))
}

func denyCommand() *cobra.Command {
	return command("deny [ID]", "Refuse a sign-in", 0, 1, needsDaemon, func(s *session) error {
		p, err := s.prompt()
		if err == nil {
			err = s.Deny(s.ctx, p.ID)
		}
		if err == nil {
			say("Denied the sign-in at %s.", p.IdP)
		}
		return err
	})
}

func logCommand() *cobra.Command {
	return takesJSON(command("log", "Show the history of sign-ins, oldest first", 0, 0, needsUnlocked, func(s *session) error {
		rows, err := s.Log(s.ctx)
		if err != nil {
			return err
		}
		return list(s, rows, "No sign-ins yet.", "TIME\tIDP\tUSER\tSERVICE\tPURPOSE\tMETHOD\tOUTCOME", func(e control.Event) []string {
			return []string{when(e.Time), e.IdP, e.User, cmp.Or(e.ServiceName, e.Service), e.Purpose, e.Method, string(e.Outcome)}
		})
	}))
}
