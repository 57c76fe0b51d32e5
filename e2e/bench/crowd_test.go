//go:build linux

package bench

import (
	"context"
	"crypto/ed25519"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A crowd is a site with many users. It plays their browsers and helpers, and
// takes the IdP's answer in place of the service.
type crowd struct {
	*site
	size    int
	request string // a service's, signed
	made    time.Time
	proofs  atomic.Int64
	t       testing.TB
}

var crowdSeed = make([]byte, ed25519.SeedSize)

// A member's ids are as long as real ones.
const firstMember = 1_000_000_000

func memberName(i int) string     { return fmt.Sprint("member", firstMember+i) }
func enrolledName(i int64) string { return fmt.Sprint("enrolled", i%burst) }
func memberKey(i int) string      { return fmt.Sprint("KKKKKKKKKKKKKKKK", firstMember+i) }

// newCrowd writes its members straight into the database, as enrolling a million
// would take a day. Each has a device key and has used the service. A display
// name takes the room of the password record that they lack.
func newCrowd(t testing.TB, size int, database string) *crowd {
	t.Helper()
	c := &crowd{site: newSite(t, siteOptions{proof: "opaque", database: database}), size: size, t: t}
	c.idp.Stop()
	driver := "pgx"
	if database == "" {
		driver, database = "sqlite", filepath.Join(c.idpData, "idp.db")
	}
	db := must(sql.Open(driver, database))
	defer db.Close()
	each := fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n WHERE i + 1 < %d) `, firstMember, firstMember+size)
	insert := func(into string, values string, arg []byte) {
		_, err := db.Exec(each+`INSERT INTO `+into+` SELECT `+values+` FROM n`, arg)
		rig.Check(t, err)
	}
	const id, now = `'UUUUUUUUUUUUUUUU' || i`, `1700000000000`
	insert(`users (id, name, email, email_folded, display_name, generation, disabled, created)`,
		id+`, 'member' || i, i || '@example.org', i || '@example.org', CAST($1 AS TEXT), 1, FALSE, `+now, []byte(strings.Repeat("x", 250)))
	insert(`devices (id, user_id, label, public_key, generation, created, last_used, expires)`,
		`'KKKKKKKKKKKKKKKK' || i, `+id+`, 'laptop', $1, 1, `+now+`, `+now+`, 9000000000000`, ed25519.NewKeyFromSeed(crowdSeed)[ed25519.SeedSize:])
	insert(`connections (user_id, service, name, last_used, revoked)`,
		id+`, CAST($1 AS TEXT), 'Photos', `+now+`, FALSE`, []byte(c.spURL+"/saml/metadata"))
	c.idp.Start()
	c.renewRequest()
	return c
}

// renewRequest must be called between turns, as the IdP takes a request for 3 minutes.
func (c *crowd) renewRequest() {
	c.t.Helper()
	if time.Since(c.made) > time.Minute {
		p, err := newBrowser(newTransport(c.t)).stayingOnSite().open(c.spURL + "/account")
		rig.Check(c.t, err)
		c.request, c.made = p.url.String(), time.Now()
	}
}

// signIn makes the IdP's requests of one sign-in: by "key" of a member
// drawn at random, or by "opaque" of the next of the users who have a password.
func (c *crowd) signIn(ctx context.Context, transport http.RoundTripper, method string) error {
	tab := newBrowser(transport)
	handOff, err := tab.open(c.request)
	if err != nil {
		return err
	}
	origin, login, err := protocol.ParseHelperLink(must(url.Parse(handOff.helperLink())).Query())
	if err != nil {
		return err
	}
	ch, err := protocol.NewClient(transport).Open(ctx, origin, login)
	if err != nil {
		return err
	}
	var grant *protocol.Grant
	if i := rand.IntN(c.size); method == "key" {
		grant, err = ch.SignInWithKey(ctx, protocol.Credentials{
			User: memberName(i), Key: &protocol.Key{ID: memberKey(i), Seed: crowdSeed}, Fingerprint: ch.Offer().Fingerprint,
		})
	} else {
		grant, err = ch.SignInWithPassword(ctx, protocol.Credentials{User: enrolledName(c.proofs.Add(1)), Password: rig.Password})
	}
	if err != nil {
		return err
	}
	answer, err := tab.open(grant.ReturnURL)
	if err == nil && !strings.Contains(answer.body, "<h1>Signing in") {
		err = fmt.Errorf("the IdP says: %s", answer.body)
	}
	return err
}
