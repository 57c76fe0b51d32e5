package instance_test

import (
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/services"
	"tacit/protocol"
)

var must = idptest.Must

// direct takes a helper's requests to a handler, whatever port they name.
type direct struct{ http.Handler }

func (d direct) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	d.ServeHTTP(w, r)
	return w.Result(), nil
}

func version1(t testing.TB) []byte {
	packed, err := os.Open(filepath.Join("testdata", "v1.db.gz"))
	must(t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	must(t, err)
	database, err := io.ReadAll(unpacked)
	must(t, err)
	return database
}

// The fixture is never made anew: every later release must open it, as a
// database in use and as a backup.
func TestVersion1Opens(t *testing.T) {
	inUse := instance.Location{Dir: t.TempDir(), KeyFile: filepath.Join("testdata", "secret.key")}
	restored := instance.Location{Dir: t.TempDir(), KeyFile: inUse.KeyFile}
	path := filepath.Join(inUse.Dir, "idp.db")
	must(t, os.WriteFile(path, version1(t), 0o600))
	must(t, instance.Restore(t.Context(), restored, path, "test"))

	for _, location := range []instance.Location{inUse, restored} {
		idp, err := instance.Open(t.Context(), location)
		must(t, err)
		checkContents(t, idp)
		checkCredentials(t, idp)
		must(t, idp.Close())
	}
}

func checkContents(t *testing.T, idp *instance.Instance) {
	ada, err := idp.Store.UserByName(t.Context(), "ada")
	must(t, err)
	wiki, err := services.Get(t.Context(), idp.Store.Reader, "https://wiki.example/sp")
	must(t, err)
	signing, _, err := idp.Keys.Signing(t.Context(), keys.SAML)
	must(t, err)
	got := fmt.Sprintln(ada.Email, ada.DisplayName, ada.Groups, idp.Keys.Pairwise("persistent", "wiki", ada.ID),
		wiki.Title(), wiki.ACS[0].URL, wiki.NameID(), wiki.Options.Attributes, wiki.Encrypts(), wiki.AuthnRequestsSigned,
		signing.Private.PublicKey.Equal(signing.Certificate.PublicKey))
	const want = "ada@example.org Ada Lovelace [staff] 6708870c9eb12818fef3e2fc961a49f971e1388d " +
		"Wiki https://wiki.example/acs email [groups=roles] true true true\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

// checkCredentials plays a helper that last signed in before the fixture's keys were rotated.
func checkCredentials(t *testing.T, idp *instance.Instance) {
	seed, err := hex.DecodeString("7cae59861c831e4a8cded365af5f14d81094363c9b2aaca641bc813ae6275167")
	must(t, err)
	credentials := protocol.Credentials{
		User: "ada", Password: idptest.Password, Proof: protocol.Opaque,
		Fingerprint: "SHA256:Fv2tPznqu8Oc82jIw92O3LfR2yyj58AMDiEoXkcOkEs",
		Key:         &protocol.Key{ID: "D3CW5ZJIXRWZATZCRSAI5INQUS", Seed: seed},
	}
	server, err := idp.Protocol(protocol.Config{})
	must(t, err)
	client := protocol.NewClient(direct{server})
	_, err = client.CheckKey(t.Context(), idp.Origin, credentials)
	must(t, err)
	login, err := server.Begin(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil), protocol.Login{})
	must(t, err)
	channel, err := client.Open(t.Context(), idp.Origin, login)
	must(t, err)
	_, err = channel.SignInWithPassword(t.Context(), credentials)
	must(t, err)
}
