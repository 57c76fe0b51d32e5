package e2e

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"sync"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// flipBit alters the encrypted part of a message or its reply.
func flipBit(body []byte) []byte {
	var envelope struct {
		Channel string `json:"channel,omitempty"`
		Data    []byte `json:"data"`
	}
	if json.Unmarshal(body, &envelope) != nil || len(envelope.Data) == 0 {
		return body
	}
	envelope.Data[0] ^= 1
	body, _ = json.Marshal(envelope)
	return body
}

func TestMessagesCannotBeReplayedReorderedOrAltered(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "rounds")
	// Around each real message go an altered copy, a replay, and the messages before it.
	var mu sync.Mutex
	var earlier [][]byte
	s.IdP.Intercept(func(x *rig.Exchange) {
		if x.URL.Path != protocol.MessagePath {
			s.IdP.Forward(x)
			return
		}
		mu.Lock()
		defer mu.Unlock()
		refused := func(what string, body []byte) {
			forged := *x
			forged.Body = body
			if s.IdP.Forward(&forged); forged.Status/100 != 4 {
				t.Errorf("at message %d, %s got %d", len(earlier), what, forged.Status)
			}
		}
		refused("an altered copy", flipBit(x.Body))
		if n := len(earlier); n > 1 {
			refused("an earlier message", earlier[n-2])
		}
		s.IdP.Forward(x)
		refused("a replay", x.Body)
		earlier = append(earlier, x.Body)
	})
	tab := s.FirstSignIn()
	s.Revisit(tab).Approve().SignedIn("alice")
	s.Helper.WantHistory("rounds", "key")
}

func TestHelperRefusesAlteredAndReplayedReplies(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.Visit()
	var first []byte
	for _, spoil := range []func([]byte) []byte{flipBit, func(reply []byte) []byte {
		if first == nil {
			first = reply
		}
		return first
	}} {
		s.IdP.Intercept(func(x *rig.Exchange) {
			if s.IdP.Forward(x); x.URL.Path == protocol.MessagePath {
				x.Reply = spoil(x.Reply)
			}
		})
		tab.EnterPassword("alice", rig.Password).Wait("makes no sense")
		wantNothingSaved(t, s.Helper)
	}

	s.IdP.Intercept(func(x *rig.Exchange) {
		if s.IdP.Forward(x); x.URL.Path == protocol.HelloPath {
			x.Reply = bytes.Replace(x.Reply, []byte("Tacit Photos"), []byte("Your Bank"), 1)
		}
	})
	s.Visit().Reach(notTrusted)
}

// postFromAnotherSite has the browser post a form, as a hostile page could.
func postFromAnotherSite(t *testing.T, tab *rig.Tab, target string, form url.Values) *rig.Tab {
	page := fmt.Sprintf(`<form method="post" action="%s"><button>Send</button>`, html.EscapeString(target))
	for name := range form {
		page += fmt.Sprintf(`<input type="hidden" name="%s" value="%s">`, name, html.EscapeString(form.Get(name)))
	}
	return tab.Open(hostileSite(t, page)).Click("Send")
}

func hostileSite(t *testing.T, page string) string {
	site := rig.NewProxy(t, "hostile", 0)
	site.Intercept(func(x *rig.Exchange) { x.ShowPage(page) })
	return site.URL
}

func TestSAMLResponseCannotBeAlteredOrReplayed(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab, acs := s.Visit(), s.SP.URL+"/saml/acs"
	form, err := url.ParseQuery(string(s.SP.HoldBack("/saml/acs", func() *rig.Tab { return tab.EnterPassword("alice", rig.Password) }).Body))
	rig.Check(t, err)
	response, err := base64.StdEncoding.DecodeString(form.Get("SAMLResponse"))
	rig.Check(t, err)
	if !bytes.Contains(response, []byte("EncryptedAssertion")) || bytes.Contains(response, []byte("alice")) || !bytes.Contains(response, []byte("#rsa-sha256")) {
		t.Errorf("the response is not encrypted and signed with SHA-256: %s", response)
	}

	altered := bytes.Replace(response, []byte(` Version=`), []byte(` Consent="x" Version=`), 1)
	postFromAnotherSite(t, tab, acs, url.Values{"RelayState": form["RelayState"], "SAMLResponse": {base64.StdEncoding.EncodeToString(altered)}}).
		Wait("could not be verified").Shot("sp-refused")
	postFromAnotherSite(t, tab, acs, form).SignedIn("alice")
	thief := postFromAnotherSite(t, rig.NewBrowser(t), acs, form).Wait("already used")

	// A restart forgets what was used, but the thief still lacks the cookie.
	s.SP.Restart()
	wantNoSession(s, postFromAnotherSite(t, thief, acs, form).Wait("did not start in this browser"))
}

func TestAlteredSAMLRequestIsRefused(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	request := s.IdP.HoldBack("/saml/sso", s.Visit).URL
	unsigned := request.Query()
	unsigned.Del("Signature")
	unsigned.Del("SigAlg")
	altered := request.Query()
	altered.Set("RelayState", "elsewhere")
	client := rig.NewClient(t)
	for _, query := range []url.Values{unsigned, altered} {
		if status, _ := client.Do(http.MethodGet, s.IdP.URL+"/saml/sso?"+query.Encode(), ""); status/100 != 4 {
			t.Errorf("got %d for %v", status, query)
		}
	}
	client.Begin(http.MethodGet, s.IdP.URL+request.RequestURI())
}
