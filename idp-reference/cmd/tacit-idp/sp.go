package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/samlidp"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/spmeta"
)

func (a *app) spCommand() *cobra.Command {
	return group("sp", "Register the services that sign users in by SAML", a.spAdd(), a.spEdit(),
		withJSON(a.command("list", "List services", cobra.NoArgs, listServices)),
		a.command("remove ENTITY_ID", "Remove a service", cobra.ExactArgs(1), func(c call) error {
			if err := serviceAdmin(c).Remove(c.ctx, c.args[0]); err != nil {
				return err
			}
			say(c.cmd, "Removed %s.", c.args[0])
			return nil
		}))
}

func serviceAdmin(c call) services.Admin { return services.Admin{Store: c.Store, Actor: actor()} }

// optionFlags are the flags that set services.Options.
type optionFlags struct {
	name, nameID   string
	attributes     []string
	encrypt        bool
	requireFactors bool
}

func (o *optionFlags) addTo(cmd *cobra.Command) *cobra.Command {
	f := cmd.Flags()
	f.StringVar(&o.name, "name", "", "the service's `name`, as users see it (default: the metadata's, or its host)")
	f.StringVar(&o.nameID, "name-id", "", "the `kind` of identifier: persistent, transient, email or username (default: the metadata's, or persistent)")
	f.StringSliceVar(&o.attributes, "attributes", nil,
		"the `list` of what the service is told, from username, email, display-name and groups, each as FIELD or FIELD=NAME; or none (default: all but groups)")
	f.BoolVar(&o.encrypt, "encrypt", true, "encrypt assertions if the service has a key")
	requireFactorsFlag(f, &o.requireFactors)
	return cmd
}

// choose returns the change that the flags given to cmd ask for.
func (o *optionFlags) choose(cmd *cobra.Command) (func(*services.Options), error) {
	attributes, err := services.ParseAttributes(o.attributes)
	given := cmd.Flags().Changed
	return func(options *services.Options) {
		if given("name") {
			options.Name = o.name
		}
		if given("name-id") {
			options.NameID = services.NameID(o.nameID)
		}
		if given("attributes") {
			options.Attributes = attributes
		}
		if given("require-factors") {
			options.RequireFactors = o.requireFactors
		}
		if given("encrypt") {
			options.NoEncryption = !o.encrypt
		}
	}, err
}

func (a *app) spAdd() *cobra.Command {
	var options optionFlags
	var manual services.Manual
	cmd := a.command("add [FILE|URL]", "Add or update services from their metadata, or one from flags", cobra.MaximumNArgs(1), func(c call) error {
		choose, err := options.choose(c.cmd)
		if err != nil {
			return err
		}
		found, err := findServices(c, manual)
		if err != nil {
			return err
		}
		from := services.Source{Location: strings.Join(c.args, ""), Named: manual.EntityID != ""}
		saved, left, err := serviceAdmin(c).Add(c.ctx, from, found, choose)
		if err != nil {
			return err
		}
		for _, problem := range left {
			remark(c.cmd, "Skipped %s", problem)
		}
		if len(saved) == 0 {
			return errors.New("nothing was added or changed")
		}
		for _, s := range saved {
			verb := "Added"
			if s.Updated {
				verb = "Updated"
			}
			say(c.cmd, "%s %s, with the ACS %s", verb, s.EntityID, s.ACS[0].URL)
			for _, warning := range s.Warnings {
				remark(c.cmd, "Warning for %s: %s", s.EntityID, warning)
			}
		}
		return nil
	})
	f := cmd.Flags()
	f.StringVar(&manual.EntityID, "entity-id", "", "the service's entity `id`; with metadata, add only that one")
	f.StringArrayVar(&manual.ACS, "acs", nil, "without metadata: the `URL` that takes sign-ins; can be repeated, the default first")
	f.StringVar(&manual.LogoutURL, "logout-url", "", "without metadata: the `URL` that takes logout messages by redirect")
	f.StringVar(&manual.SigningCert, "signing-cert", "", "without metadata: a `file` of the certificate that must sign the service's requests")
	f.StringVar(&manual.EncryptionCert, "encryption-cert", "", "without metadata: a `file` of the certificate to encrypt assertions to")
	return options.addTo(cmd)
}

// findServices returns the services to add, and remarks on those that cannot be.
func findServices(c call, manual services.Manual) ([]spmeta.Service, error) {
	if len(c.args) == 0 {
		s, err := manual.Metadata()
		return []spmeta.Service{s}, err
	}
	if len(manual.ACS) > 0 || manual.LogoutURL+manual.SigningCert+manual.EncryptionCert != "" {
		return nil, errors.New("--acs, --logout-url and the certificate flags are for a service without metadata; give either those or the metadata")
	}
	found, problems, err := services.Read(c.ctx, c.args[0])
	if err != nil {
		return nil, err
	}
	wanted := "service"
	if only := manual.EntityID; only != "" {
		found = slices.DeleteFunc(found, func(s spmeta.Service) bool { return s.EntityID != only })
		problems = slices.DeleteFunc(problems, func(p spmeta.Problem) bool { return p.EntityID != only })
		wanted = fmt.Sprintf("service %q", only)
	}
	for _, problem := range problems {
		remark(c.cmd, "Skipped %s", problem)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("nothing was added: %s has no %s that can be used. Ask for corrected metadata, or use --entity-id and --acs instead", c.args[0], wanted)
	}
	return found, nil
}

func (a *app) spEdit() *cobra.Command {
	var options optionFlags
	return options.addTo(a.command("edit ENTITY_ID", "Change what a service is called and told", cobra.ExactArgs(1), func(c call) error {
		choose, err := options.choose(c.cmd)
		if err != nil {
			return err
		}
		if err := serviceAdmin(c).Edit(c.ctx, c.args[0], choose); err != nil {
			return err
		}
		say(c.cmd, "Saved %s.", c.args[0])
		return nil
	}))
}

type serviceRow struct {
	EntityID       string   `json:"entity_id"`
	Name           string   `json:"name"`
	ACS            string   `json:"acs"`
	NameID         string   `json:"name_id"`
	Attributes     []string `json:"attributes"`
	Encrypted      bool     `json:"encrypted"`
	SignedRequests bool     `json:"signed_requests"`
	SingleLogout   bool     `json:"single_logout"`
	RequireFactors bool     `json:"require_factors"`
	SignInURL      string   `json:"sign_in_url"`
}

func (r serviceRow) cells() []string {
	return []string{r.EntityID, r.Name, r.ACS, r.NameID, strings.Join(r.Attributes, ",")}
}

func listServices(c call) error {
	return list(c.cmd, "ENTITY ID\tNAME\tACS\tNAMEID\tATTRIBUTES", "There are no services. Add one with `tacit-idp sp add`.", func(add func(row) error) error {
		return services.Each(c.ctx, c.Store.Reader, func(s services.Service) error {
			attributes := []string{}
			for _, attribute := range s.Options.Attributes {
				attributes = append(attributes, attribute.String())
			}
			return add(serviceRow{
				EntityID: s.EntityID, Name: s.Title(), ACS: s.ACS[0].URL, NameID: string(s.NameID()), Attributes: attributes,
				Encrypted: s.Encrypts(), SignedRequests: s.AuthnRequestsSigned, SingleLogout: len(s.Logout) > 0,
				SignInURL: samlidp.StartURL(c.Origin, s.EntityID), RequireFactors: s.Options.RequireFactors,
			})
		})
	})
}
