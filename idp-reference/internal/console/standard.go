package console

import (
	"errors"
	"fmt"
	"strings"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

var views = Views(pageFiles, "pages/views/*.html")

// standard is what the sections of this package share.
type standard struct {
	*instance.Instance
	exchange *protocol.Server
}

// Standard adds the sections for users, services, brokers and the audit log.
func (c *Console) Standard(idp *instance.Instance, exchange *protocol.Server) {
	s := standard{idp, exchange}
	s.mountUsers(c.Section("Users", "users"))
	s.mountServices(c.Section("Services", "services"))
	s.mountBrokers(c.Section("Brokers", "brokers"))
	c.Section("Audit log", "audit").Page("", s.showAudit)
}

// surely runs an action that cannot be undone only if its box was ticked.
func surely(act Action) Action {
	return func(c *Call) (string, error) {
		if c.Value("sure") == "" {
			return "", errNotSure
		}
		return act(c)
	}
}

// gone words the absence of what a page is about.
func gone(what string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("that %s has been removed", what)
	}
	return err
}

// items splits a field that has commas between its parts.
func items(field string) (list []string) {
	for item := range strings.SplitSeq(field, ",") {
		if item = strings.TrimSpace(item); item != "" {
			list = append(list, item)
		}
	}
	return list
}
