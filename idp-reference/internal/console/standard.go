package console

import (
	"strings"

	"tacit/idp-reference/internal/instance"
	"tacit/protocol"
)

var views = Views(pageFiles, "pages/views/*.html")

// standard is what the sections of this package share.
type standard struct {
	*instance.Instance
	exchange *protocol.Server
}

// Standard adds the sections for users, services and the audit log.
func (c *Console) Standard(idp *instance.Instance, exchange *protocol.Server) {
	s := standard{idp, exchange}
	s.mountUsers(c.Section("Users", "users"))
}

// items splits a field in which the administrator lists several things.
func items(field, separators string) (list []string) {
	for item := range strings.FieldsFuncSeq(field, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if item = strings.TrimSpace(item); item != "" {
			list = append(list, item)
		}
	}
	return list
}
