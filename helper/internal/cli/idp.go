package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"tacit/helper/control"
)

func idpCommand() *cobra.Command {
	listCommand := command("list", "List the identity providers and their pinned keys", 0, 0, needsUnlocked, func(s *session) error {
		rows, err := s.Providers(s.ctx)
		if err != nil {
			return err
		}
		return list(s, rows, "No identity providers. One is pinned at its first sign-in.", "IDP\tKEY\tOWN CA", func(p control.Provider) []string {
			return []string{p.IdP, p.Fingerprint, yesNo(p.HasCA)}
		})
	})
	trust := command("trust URL CA_FILE", "Trust a certificate authority for one identity provider's HTTPS", 2, 2, needsUnlocked, func(s *session) error {
		ca, err := readText(s.args[1])
		if err == nil && ca == "" {
			err = errors.New("the file is empty; give the CA's certificate in PEM form")
		}
		if err == nil {
			err = s.SetCA(s.ctx, s.args[0], ca)
		}
		if err == nil {
			say("The certificate authority is trusted for %s only.", s.args[0])
		}
		return err
	})
	untrust := command("untrust URL", "Go back to the system's certificate authorities", 1, 1, needsUnlocked, func(s *session) error {
		return s.SetCA(s.ctx, s.args[0], "")
	})
	unpin := command("unpin URL", "Forget an identity provider's key and proof, after it was set up anew", 1, 1, needsUnlocked, func(s *session) error {
		err := s.confirm("Tacit will take whatever site answers at this address for the real one. Has its operator told you to do this?")
		if err == nil {
			err = s.Unpin(s.ctx, s.args[0])
		}
		if err == nil {
			say("The next sign-in at %s is a first one again.", s.args[0])
		}
		return err
	})
	return parent("idp", "See and change what is trusted of identity providers", takesJSON(listCommand), trust, untrust, unpin)
}
