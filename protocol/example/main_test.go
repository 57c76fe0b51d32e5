package main

import (
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"tacit/protocol"
)

func TestMain(m *testing.M) {
	if os.Getenv("TACIT_RUN_EXAMPLE") != "" {
		main()
	}
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// start runs the program and gives its origin once it listens.
func start(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	address := listener.Addr().String()
	listener.Close()
	_, port, _ := net.SplitHostPort(address)
	program := exec.CommandContext(t.Context(), must(os.Executable()), "-port", port)
	program.Env = append(os.Environ(), "TACIT_RUN_EXAMPLE=1")
	program.Stdin, program.Stderr = strings.NewReader("correct horse\n"), os.Stderr
	if err := program.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = program.Wait() })
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			conn.Close()
			return "http://localhost:" + port
		}
	}
	t.Fatal("the example never listened")
	return ""
}

func TestExampleSignsIn(t *testing.T) {
	home, helper := start(t), protocol.NewClient(protocol.Transport(nil))
	browser := &http.Client{
		Transport: protocol.Transport(nil), Jar: must(cookiejar.New(nil)),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	visit := func(address string) (location, page string) {
		response, err := browser.Get(address)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		return response.Header.Get("Location"), string(must(io.ReadAll(response.Body)))
	}

	c := protocol.Credentials{User: "alice", Password: "correct horse"}
	for _, method := range []string{"opaque", "key"} {
		link, _ := visit(home)
		origin, login, err := protocol.ParseHelperLink(must(url.Parse(link)).Query())
		if err != nil {
			t.Fatal(err)
		}
		ch := must(helper.Open(t.Context(), origin, login))
		signIn := ch.SignInWithPassword
		if method == "key" {
			signIn = ch.SignInWithKey
		}
		grant := must(signIn(t.Context(), c))
		if _, page := visit(grant.ReturnURL); page != "Signed in as alice by "+method+".\n" {
			t.Fatalf("the page says %q", page)
		}
		c.Key, c.Fingerprint = grant.Key, ch.Offer().Fingerprint
	}
}
