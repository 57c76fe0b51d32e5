package credentials_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

func TestIssuing(t *testing.T) {
	shared := start(t, idptest.Options{})
	h := shared.member(ada)
	for name, test := range map[string]func(*testing.T, rig, *idptest.Helper){
		"lifetimes": testLifetimes, "refusals": testRefusals, "search": testSearch, "paging": testPaging,
		"no record, no certificate": testRecordComesFirst, "the key is sealed": testSealed, "overtaken calls": testOvertaken,
	} {
		t.Run(name, func(t *testing.T) {
			idp := *shared.IdP
			idp.T = t
			test(t, rig{&idp, shared.admin}, h)
		})
	}
}

func TestHourlyLimit(t *testing.T) {
	r := start(t, idptest.Options{})
	h := r.member(ada)
	r.project("servers", sshAuthority(), deploy)
	allowance := store.Allowance{Name: "credential " + got(r.Store.UserByName(t.Context(), "ada")).ID, Max: 600, Period: time.Hour}
	must(t, r.Store.Spend(t.Context(), slices.Repeat([]store.Allowance{allowance}, 599)...))
	for _, want := range []string{"", "too_many"} {
		if a := got(r.issue(h, "servers")); a.Refusal != want {
			t.Errorf("got %+v, want the refusal %q", a, want)
		}
	}
}

func testLifetimes(t *testing.T, r rig, h *idptest.Helper) {
	long, brief := robot(1000*time.Hour), robot(time.Hour)
	r.project("long", long, credentials.Terms{Lifetime: 48 * time.Hour})
	r.project("brief", brief, halfDay)
	for asked, want := range map[int]int{0: 12 * 3600, 60: 60, 24 * 3600: 24 * 3600, 1 << 31: 48 * 3600} {
		a := got(r.call(h, "issue", order{Project: "LONG", PublicKey: someKey, Lifetime: asked}))
		record := r.issuances(store.IssuanceFilter{Serial: got(signedBy(long, a.Certificate)).serial})[0]
		if lasts := record.Expires.Sub(record.Time).Round(time.Minute); a.Lifetime != want || lasts != time.Duration(want)*time.Second {
			t.Errorf("asked for %d s, and got %d s, recorded as %v", asked, a.Lifetime, lasts)
		}
	}
	if c := got(signedBy(brief, got(r.issue(h, "brief")).Certificate)); !c.expires.Equal(brief.Expires) {
		t.Errorf("the proxy ends at %v, and its issuer at %v", c.expires, brief.Expires)
	}
}

func testRefusals(t *testing.T, r rig, h *idptest.Helper) {
	ended := robot(time.Hour)
	ended.Expires = time.Now().Add(-time.Second)
	r.project("ended", ended, halfDay)
	r.wantRefusal(h, "ended", "project_expired")
	r.project("guarded", robot(time.Hour), credentials.Terms{Lifetime: time.Hour, MultiFactor: true})
	r.wantRefusal(h, "guarded", "no_factors")
	r.wantRefusal(h, "\x00\n", "no_project")

	r.project("open", robot(time.Hour), halfDay)
	weak := got(x509.MarshalPKIXPublicKey(got(rsa.GenerateKey(rand.Reader, 1024)).Public()))
	for _, key := range [][]byte{nil, weak, []byte("junk")} {
		if a := got(r.call(h, "issue", order{Project: "open", PublicKey: key})); a.Refusal != "malformed" {
			t.Errorf("a bad key gave %+v", a)
		}
	}
	for _, project := range []string{"ended", "guarded", "open"} {
		if found := r.issuances(store.IssuanceFilter{Project: project}); len(found) > 0 {
			t.Errorf("a refusal left %+v", found)
		}
	}
}

func testSearch(t *testing.T, r rig, h *idptest.Helper) {
	key, before := sshAuthority(), time.Now().Add(-time.Second)
	r.project("found", key, deploy)
	serial := got(signedBy(key, got(r.issue(h, "found")).Certificate)).serial
	must(t, r.Store.Update(t.Context(), func(tx *store.Tx) error {
		return tx.AddIssuance(t.Context(), store.Issuance{Serial: "1", Project: "found", User: "bob", Time: before.Add(-time.Hour), Expires: before})
	}))
	hex := fmt.Sprintf("%X", got(strconv.ParseUint(serial, 10, 64)))
	for _, f := range []store.IssuanceFilter{
		{Serial: serial}, {Serial: hex}, {Serial: "serial=" + hex}, {Serial: "0x" + hex}, {Serial: hex[:2] + ":" + hex[2:]},
		{Project: "Found", User: "ADA"}, {Project: "found", Active: true}, {Project: "found", Since: before}, {Project: "found", Last: 1},
	} {
		if found := r.issuances(f); len(found) != 1 || found[0].Serial != serial || found[0].User != "ada" || found[0].DeviceID != h.Key.ID {
			t.Errorf("%+v finds %+v", f, found)
		}
	}
	must(t, r.Store.Sweep(t.Context(), time.Nanosecond))
	if found := r.issuances(store.IssuanceFilter{Project: "found", Until: before}); len(found) != 1 || found[0].User != "bob" {
		t.Errorf("after a sweep, the old ones are %+v", found)
	}
}

func testPaging(t *testing.T, r rig, h *idptest.Helper) {
	user, prefix := got(r.Store.UserByName(t.Context(), "ada")), strings.Repeat("z", 61)
	must(t, r.Store.Update(t.Context(), func(tx *store.Tx) error {
		for i := range 201 {
			name := fmt.Sprintf("%s%03d", prefix, i)
			must(t, tx.AddProject(t.Context(), store.Project{Name: name, Fingerprint: name, Kind: "x509", Lifetime: 720 * time.Hour}, nil))
			must(t, tx.GrantProject(t.Context(), got(tx.Project(t.Context(), name)).ID, store.Grantee{UserID: user.ID}))
		}
		return nil
	}))
	first := got(r.call(h, "list", order{After: prefix}))
	second := got(r.call(h, "list", order{After: first.Projects[199].Name}))
	if !first.More || second.More || len(second.Projects) != 1 || second.Projects[0].Name != prefix+"200" {
		t.Errorf("after %d projects (more: %t) come %+v", len(first.Projects), first.More, second)
	}
}

func testRecordComesFirst(t *testing.T, r rig, h *idptest.Helper) {
	r.project("unrecorded", sshAuthority(), deploy)
	got(r.database().Exec(`CREATE TRIGGER no_room BEFORE INSERT ON issuances WHEN NEW.project = 'unrecorded' BEGIN SELECT RAISE(ABORT, 'the disk is full'); END`))
	if a, err := r.issue(h, "unrecorded"); err == nil || a.Certificate != "" {
		t.Errorf("got %+v, %v", a, err)
	}
}

// A key can be revoked, or a password reset, between the check of a signature and the signing.
func testOvertaken(t *testing.T, r rig, h *idptest.Helper) {
	r.project("raced", sshAuthority(), deploy)
	issuer := credentials.Issuer{Store: r.Store, Audit: audit.New(r.Store, prometheus.NewRegistry()), Core: signin.New(signin.Config{Store: r.Store})}
	user := got(r.Store.UserByName(t.Context(), "ada"))
	for _, c := range []struct {
		key        string
		generation int64
		want       string
	}{{h.Key.ID, user.Generation, "certificate"}, {"revoked", user.Generation, "sign_in_first"}, {h.Key.ID, user.Generation - 1, "sign_in_first"}} {
		reply := got(issuer.Answer(t.Context(), protocol.Call{
			Account: protocol.Account{ID: user.ID, Generation: c.generation}, KeyID: c.key,
			Name: "credential/issue", Body: got(json.Marshal(order{Project: "raced", PublicKey: someKey})),
		}))
		if !bytes.Contains(reply, []byte(c.want)) {
			t.Errorf("%+v gave %s", c, reply)
		}
	}
}

func testSealed(t *testing.T, r rig, _ *idptest.Helper) {
	key := sshAuthority()
	r.project("sealed", key, deploy)
	var stored []byte
	for _, path := range got(filepath.Glob(filepath.Join(r.Location.Dir, "*.db*"))) {
		stored = append(stored, got(os.ReadFile(path))...)
	}
	if !bytes.Contains(stored, []byte(key.Fingerprint)) || bytes.Contains(stored, key.Secret[len(key.Secret)-32:]) {
		t.Error("the database lacks the project, or shows its key")
	}
}
