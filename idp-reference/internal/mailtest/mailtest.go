// Package mailtest runs an SMTP server on loopback inside a test.
package mailtest

import (
	"crypto/tls"
	"io"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"tacit/idp-reference/internal/mail"
)

const (
	user     = "idp"
	password = "mail password"
)

// A Message is what the server was given.
type Message struct {
	Header netmail.Header
	Body   string
}

// A Server takes mail from those who sign in as its Config says.
type Server struct {
	Config mail.Config
	t      testing.TB
	boxes  sync.Map // address to chan Message
}

// Start serves until the test ends.
func Start(t testing.TB) *Server { return StartSecure(t, "smtp", nil) }

// StartSecure is Start with TLS: on request for the scheme smtp, and from the first byte for smtps.
func StartSecure(t testing.TB, scheme string, config *tls.Config) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if scheme == "smtps" {
		listener = tls.NewListener(listener, config)
	}
	s := &Server{t: t, Config: mail.Config{URL: scheme + "://" + user + "@" + listener.Addr().String(), Password: password, From: "Tacit <id@example.org>"}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{server: s}, nil }))
	server.AllowInsecureAuth, server.EnableSMTPUTF8, server.TLSConfig = true, true, config
	go server.Serve(listener) //nolint:errcheck // it ends with Close
	t.Cleanup(func() { server.Close() })
	return s
}

func (s *Server) box(address string) chan Message {
	box, _ := s.boxes.LoadOrStore(address, make(chan Message, 100))
	return box.(chan Message)
}

// Unread counts the messages to an address that Next has not returned.
func (s *Server) Unread(address string) int { return len(s.box(address)) }

// Next waits for the next message to an address.
func (s *Server) Next(address string) Message {
	s.t.Helper()
	select {
	case m := <-s.box(address):
		return m
	case <-time.After(time.Minute):
		s.t.Fatalf("no e-mail came for %s", address)
		return Message{}
	}
}

var codeLine = regexp.MustCompile(`(?m)^ +(\d{8})\s*$`)

// Code waits for the next message to an address that has a code, and returns the code.
func (s *Server) Code(address string) string {
	s.t.Helper()
	for {
		if match := codeLine.FindStringSubmatch(s.Next(address).Body); match != nil {
			return match[1]
		}
	}
}

type session struct {
	server   *Server
	signedIn bool
	to       []string
}

func (*session) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*session) Logout() error            { return nil }
func (s *session) Reset()                 { s.to = nil }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, name, secret string) error {
		if s.signedIn = name == user && secret == password; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := netmail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	for _, to := range s.to {
		s.server.box(to) <- Message{message.Header, string(body)}
	}
	return err
}
