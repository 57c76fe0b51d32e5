package mail

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/mail"
	"net/url"
	"strconv"
	"time"

	gomail "github.com/wneessen/go-mail"
)

const sendTimeout = 15 * time.Second

// Config names the operator's SMTP server.
type Config struct {
	URL      string // smtp://USER@HOST:PORT or smtps://…; empty for no e-mail
	Password string
	From     string
}

// A relay is a checked Config.
type relay struct {
	host    string
	options []gomail.Option
	from    *mail.Address
}

func newRelay(c Config, ownHost string) (relay, error) {
	// The URL is never quoted, in case someone has put a password in it.
	malformed := errors.New("--smtp must look like smtp://USER@HOST:587 or smtps://USER@HOST:465; write an @ in USER as %40")
	u, err := url.Parse(c.URL)
	if err != nil || u.Hostname() == "" || (u.Path != "" && u.Path != "/") || u.RawQuery != "" {
		return relay{}, malformed
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme]), 10, 16)
	if err != nil || port == 0 || (u.Scheme != "smtp" && u.Scheme != "smtps") {
		return relay{}, malformed
	}
	if _, has := u.User.Password(); has {
		return relay{}, errors.New("--smtp must not hold a password; use --smtp-password-file or TACIT_IDP_SMTP_PASSWORD")
	}
	user := u.User.Username()
	if (user == "") != (c.Password == "") {
		return relay{}, errors.New("a user in --smtp and a password (--smtp-password-file or TACIT_IDP_SMTP_PASSWORD) go together")
	}
	r := relay{host: u.Hostname(), options: []gomail.Option{gomail.WithPort(int(port)), gomail.WithTimeout(sendTimeout), gomail.WithHELO(ownHost)}}
	if r.from, err = mail.ParseAddress(c.From); err != nil {
		return relay{}, errors.New("--smtp needs --mail-from, with an address such as id@example.org")
	}
	auth := gomail.SMTPAuthAutoDiscover
	switch {
	case u.Scheme == "smtps":
		r.options = append(r.options, gomail.WithSSL())
	case r.host == "localhost" || net.ParseIP(r.host).IsLoopback():
		// Nothing leaves the machine, and a local relay rarely has a valid certificate.
		r.options, auth = append(r.options, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlainNoEnc
	default:
		r.options = append(r.options, gomail.WithTLSPolicy(gomail.TLSMandatory))
	}
	if user != "" {
		r.options = append(r.options, gomail.WithSMTPAuth(auth), gomail.WithUsername(user), gomail.WithPassword(c.Password))
	}
	return r, nil
}

func (r relay) send(ctx context.Context, l Letter) error {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(r.from)
	if err := message.To(l.To); err != nil {
		return err
	}
	message.Subject(l.Subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no out-of-office replies
	message.SetBodyString(gomail.TypeTextPlain, l.Body)
	client, err := gomail.NewClient(r.host, r.options...)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	return client.DialAndSendWithContext(ctx, message)
}
