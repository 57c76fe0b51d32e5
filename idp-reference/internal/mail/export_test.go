package mail

import gomail "github.com/wneessen/go-mail"

// AddOptions lets a test stand in for the system's resolver and roots.
func (m *Mailer) AddOptions(options ...gomail.Option) {
	m.relay.options = append(m.relay.options, options...)
}
