package console

import (
	"context"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

func (s standard) mountBrokers(section *Section) {
	section.Page("", s.listBrokers)
	decision := func(path, done string, decide func(services.Admin, context.Context, string) error) {
		section.Form(path, func(c *Call) (string, error) {
			return done + " " + c.Value("origin") + ".", decide(s.services(c), c.Context(), c.Value("origin"))
		}, s.listBrokers)
	}
	decision("/allow", "Allowed", services.Admin.AllowBroker)
	decision("/block", "Blocked", services.Admin.BlockBroker)
	decision("/remove", "Removed", services.Admin.RemoveBroker)
}

func (s standard) listBrokers(c *Call) (View, error) {
	brokers, err := s.Store.Brokers(c.Context())
	return View{views.Lookup("brokers.html"), struct {
		Origin  string
		Brokers []store.Broker
	}{s.Origin, brokers}}, err
}
