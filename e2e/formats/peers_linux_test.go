package formats

import (
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"tacit/e2e/internal/rig"
)

const upstreamSecret = "the upstream's client secret"

// serveUpstream is an OpenID Connect provider at which someone is always signed in. Its code is the nonce.
func (n *network) serveUpstream(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	rig.Check(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: private}, nil)
	rig.Check(t, err)
	keys, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: public}}})
	rig.Check(t, err)
	n.sites.HandleFunc("other.example/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"issuer": "%s", "authorization_endpoint": "%[1]s/authorize", "token_endpoint": "%[1]s/token", "jwks_uri": "%[1]s/keys",
			"id_token_signing_alg_values_supported": ["EdDSA"]}`, upstreamURL)
	})
	n.sites.HandleFunc("other.example/keys", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, "%s", keys) })
	n.sites.HandleFunc("other.example/authorize", func(w http.ResponseWriter, r *http.Request) {
		answer := url.Values{"code": {r.FormValue("nonce")}, "state": {r.FormValue("state")}}
		http.Redirect(w, r, r.FormValue("redirect_uri")+"?"+answer.Encode(), http.StatusFound)
	})
	n.sites.HandleFunc("other.example/token", func(w http.ResponseWriter, r *http.Request) {
		claims := jwt.Claims{Issuer: upstreamURL, Subject: "g-1", Audience: jwt.Audience{"tacit"}, Expiry: jwt.NewNumericDate(time.Now().Add(time.Hour))}
		token, err := jwt.Signed(signer).Claims(claims).Claims(struct {
			Nonce string `json:"nonce"`
		}{r.FormValue("code")}).Serialize()
		if _, secret, _ := r.BasicAuth(); err != nil || secret != url.QueryEscape(upstreamSecret) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": "unused", "id_token": %q}`, token)
	})
}

const phone = "+447700900123"

// serveGateway gives the codes that are sent to phone.
func (n *network) serveGateway() <-chan string {
	codes := make(chan string, 10)
	n.sites.HandleFunc("sms.example/send", func(w http.ResponseWriter, r *http.Request) {
		var message struct{ To, Text string }
		if json.NewDecoder(r.Body).Decode(&message) != nil || message.To != phone {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		codes <- regexp.MustCompile(`\d{8}`).FindString(message.Text)
	})
	return codes
}
