package signin

import (
	"crypto/rand"
	"embed"
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"tacit/assets"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)

	//go:embed handoff.js
	handOffScript []byte
)

const (
	handOffPath = "/handoff"
	ticketSize  = 8
	maxTickets  = 20
)

// An envelope is the Data of a protocol.Login.
type envelope struct {
	Frontend string          `json:"frontend"`
	Data     json.RawMessage `json:"data,omitempty"`
	Factors  Demand          `json:"factors,omitempty"`
	Passive  bool            `json:"passive,omitempty"`
	// Ticket names the hand-off, so that its tab can tell whether it ever came
	// back. It only chooses which page is shown.
	Ticket string `json:"ticket"`
}

type handOffPage struct {
	Service    string
	HelperLink string
	Address    string // what the page shows in the address bar, so that going back to it is a plain GET
	Ticket     string
	Returned   string
	Revisit    bool
	OtherWays  []web.Link
}

// Begin opens a login of any purpose and hands the browser to the helper.
// login.Data is JSON, with which the front end is resumed. Such a login guards a
// change to an account, so the user's factors are asked even after a device key.
func (c *Core) Begin(w http.ResponseWriter, r *http.Request, frontend string, login protocol.Login) {
	c.begin(w, r, envelope{Frontend: frontend, Data: login.Data, Factors: AllFactors}, login)
}

func (c *Core) begin(w http.ResponseWriter, r *http.Request, e envelope, login protocol.Login) {
	e.Ticket = rand.Text()[:ticketSize]
	var err error
	if login.Data, err = json.Marshal(e); err != nil {
		web.Fail(w, r, err)
		return
	}
	id, err := c.Protocol.Begin(w, r, login)
	if err != nil {
		explain(w, r, err)
		return
	}
	pages.Render(w, http.StatusOK, "handoff", handOffPage{
		Service:    login.Service.Name,
		HelperLink: c.helperLink(r, id),
		Address:    handOffPath + "?" + url.Values{"id": {id}, "ticket": {e.Ticket}}.Encode(),
		Ticket:     e.Ticket,
		Returned:   c.returned.Get(r),
		OtherWays:  c.OtherWays,
	})
}

var loginID = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// revisitHandOff is where the Back button leads. It never goes on by itself.
func (c *Core) revisitHandOff(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if !loginID.MatchString(query.Get("id")) || slices.Contains(c.tickets(r), query.Get("ticket")) {
		web.Message{
			Title: "This sign-in is over",
			Text:  "There is nothing more to do on this page. To sign in again, start from the service you want to use.",
			Link:  web.ToAccount,
		}.Show(w, http.StatusOK)
		return
	}
	pages.Render(w, http.StatusOK, "handoff", handOffPage{HelperLink: c.helperLink(r, query.Get("id")), Revisit: true, OtherWays: c.OtherWays})
}

func (c *Core) helperLink(r *http.Request, id string) string {
	helper := *c.HelperURL
	if isSafari(r.UserAgent()) && strings.HasSuffix(helper.Hostname(), ".localhost") {
		helper.Host = strings.Replace(helper.Host, helper.Hostname(), "127.0.0.1", 1)
	}
	return c.Protocol.HelperLink(helper.String(), id)
}

// isSafari picks out the one browser that does not resolve *.localhost. Those
// built on Chromium name Safari too.
func isSafari(userAgent string) bool {
	return strings.Contains(userAgent, "Safari/") && !strings.Contains(userAgent, "Chrom")
}

// tickets lists the browser's latest hand-offs that came back.
func (c *Core) tickets(r *http.Request) []string {
	return strings.FieldsFunc(c.returned.Get(r), func(r rune) bool { return r == '.' })
}

func (c *Core) noteReturn(w http.ResponseWriter, r *http.Request, ticket string) {
	tickets := append(c.tickets(r), ticket)
	c.returned.Set(w, strings.Join(tickets[max(0, len(tickets)-maxTickets):], "."))
}
