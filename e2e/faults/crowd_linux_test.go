package faults

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const (
	// The bounds are far below what a full flood would leave if nothing gave way.
	maxResidentMiB = 400
	maxGrowthMiB   = 16
	wave           = 1000
)

// A crowd is an IdP with every way in, and an honest user.
type crowd struct {
	t     *testing.T
	idp   *rig.IdP
	sp    *rig.SP
	alice protocol.Credentials
	// largest are the ways in that leave the most for the IdP to remember.
	largest []string
	client  *http.Client
}

func newCrowd(t *testing.T) *crowd {
	idp := newIdP(t, "opaque", "--trusted-proxy", "127.0.0.1")
	c := &crowd{t: t, idp: idp, sp: rig.NewSP(t, "sp", idp), alice: newUser(t, rig.NewClient(t), idp, "alice")}
	c.client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 4}, Timeout: rig.Patience}
	t.Cleanup(c.client.CloseIdleConnections)
	state := strings.Repeat("x", 4096)
	c.largest = []string{
		"/saml/start?" + url.Values{"sp": {c.sp.URL + "/saml/metadata"}, "RelayState": {state}}.Encode(),
		addClient(idp, "app", c.sp.URL) + "&state=" + state,
	}
	return c
}

// everyWay adds the IdP's own pages and a service's request, which soon goes stale.
func (c *crowd) everyWay() []string {
	rig.NewClient(c.t).Begin(http.MethodGet, c.sp.URL+"/account")
	requests := c.idp.Seen("/saml/sso")
	return append([]string{"/account", requests[len(requests)-1].URL.RequestURI()}, c.largest...)
}

// abandon opens a wave of logins, by each way in turn, and comes back to none.
func (c *crowd) abandon(ways []string, first int, from func(n int) string) {
	var visitors sync.WaitGroup
	failures := make([]error, len(ways))
	for i, way := range ways {
		visitors.Go(func() {
			for n := first + i; n < first+wave && failures[i] == nil; n += len(ways) {
				failures[i] = c.visit(way, from(n))
			}
		})
	}
	visitors.Wait()
	rig.Check(c.t, errors.Join(failures...))
}

func (c *crowd) visit(way, from string) error {
	request, err := http.NewRequest(http.MethodGet, "http://"+direct(c.idp)+way, nil)
	if err != nil {
		return err
	}
	request.Header.Set("X-Forwarded-For", from)
	response, err := c.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if page, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(page), "/login?idp=") {
		return fmt.Errorf("%.30s opened no login: %w", way, errors.Join(err, errors.New(response.Status)))
	}
	return nil
}

// begin starts alice's sign-in at the service.
func (c *crowd) begin() (finish func()) {
	browser := rig.NewClient(c.t)
	link := browser.Begin(http.MethodGet, c.sp.URL+"/account")
	return func() {
		c.t.Helper()
		wantWords(c.t, postAssertion(browser, c.sp, get(browser, passByKey(c.t, link, c.alice))), greeting)
	}
}

// watch gives a check that the IdP has stayed within its bounds since.
func (c *crowd) watch() (check func(what string)) {
	memory, data := c.idp.ResidentMiB(), c.dataMiB()
	return func(what string) {
		c.t.Helper()
		c.t.Logf("%s: resident %.0f to %.0f MiB, database and journal %.1f to %.1f MiB", what, memory, c.idp.ResidentMiB(), data, c.dataMiB())
		// A small flood says nothing of memory, of which the race detector takes several times more.
		if *logins >= overflow && c.idp.ResidentMiB() > maxResidentMiB || c.dataMiB() > data+maxGrowthMiB {
			c.t.Errorf("the IdP has outgrown %d MiB of memory, or %d MiB more of data", maxResidentMiB, maxGrowthMiB)
		}
	}
}

func (c *crowd) dataMiB() (size float64) {
	files, err := filepath.Glob(filepath.Join(c.idp.Data, "idp.db*"))
	rig.Check(c.t, err)
	for _, file := range files {
		info, err := os.Stat(file)
		rig.Check(c.t, err)
		size += float64(info.Size()) / (1 << 20)
	}
	return size
}
