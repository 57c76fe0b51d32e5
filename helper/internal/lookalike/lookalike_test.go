package lookalike

import (
	"strings"
	"testing"

	"tacit/protocol"
)

func TestCheck(t *testing.T) {
	known := []string{"https://login.example.org", "https://id.bank.test", "http://127.0.0.1:8081"}
	for address, want := range map[string]string{
		"https://login.examp1e.org":           "looks like https://login.example.org",
		"https://login.exarnple.org":          "looks like https://login.example.org",
		"https://login.exmaple.org":           "looks like https://login.example.org",
		"https://login-example.org":           "looks like https://login.example.org",
		"https://login.example.com":           "looks like https://login.example.org",
		"https://login.example.org.evil.test": "looks like https://login.example.org",
		"https://lögin.exämplé.org":           "looks like https://login.example.org",
		"https://login.ехаmрlе.org":           "looks like https://login.example.org",
		"https://id.banks.test":               "looks like https://id.bank.test",
		"https://pаypal.test":                 "mixes letters",
		"https://login.example.org:8443":      "",
		"https://wiki.example.org":            "",
		"https://id.shop.test":                "",
		"https://пример.test":                 "",
		"https://東京shop.test":                 "",
		"http://127.0.0.2:8081":               "",
	} {
		origin, err := protocol.CanonicalOrigin(address)
		if err != nil {
			t.Fatal(err)
		}
		if got := Check(origin, known); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}

func FuzzCheck(f *testing.F) {
	f.Add("https://xn--pple-43d.com", "https://apple.com")
	f.Add("https://example.org.evil.test", "https://example.org")
	f.Add("http://[::1]:80", "")
	f.Fuzz(func(t *testing.T, origin, other string) {
		alone := Check(origin, nil)
		if got := Check(origin, []string{origin}); got != alone {
			t.Errorf("%q imitates itself: %s", origin, got)
		}
		if alone != "" && Check(origin, []string{other}) == "" {
			t.Errorf("knowing %q lifts the warning about %q", other, origin)
		}
	})
}
