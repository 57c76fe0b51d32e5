// Package brokers lets other identity providers hand their sign-ins to this
// one. A broker applies and proves control of its origin; once the administrator
// allows it, it is a SAML service like any other.
package brokers

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"tacit/assets"
	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/outside"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/textfile"
	"tacit/idp-reference/internal/web"
)

const (
	applyPath = "/brokers"
	proofPath = "/brokers/challenge"

	maxChallengeFile = 4 << 10
	maxMetadata      = 256 << 10
	maxWaiting       = 100
	// Checks in an hour. Each makes at most two requests.
	checksPerAddress = 20
	checksInAll      = 200
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)
)

// A Desk takes applications.
type Desk struct {
	idp    *instance.Instance
	audit  *audit.Log
	client outside.Client
}

// NewDesk returns a Desk for brokers at public addresses, or in networks.
func NewDesk(idp *instance.Instance, log *audit.Log, networks []netip.Prefix) *Desk {
	return &Desk{idp, log, outside.NewClient(networks)}
}

// Routes adds the pages for applicants.
func (d *Desk) Routes(r *mux.Router) {
	r.HandleFunc(applyPath, func(w http.ResponseWriter, _ *http.Request) {
		pages.Render(w, http.StatusOK, "apply", page{})
	}).Methods(http.MethodGet)
	r.HandleFunc(proofPath, d.withApplication(d.showChallenge)).Methods(http.MethodGet)
	r.Handle(proofPath, web.OwnForm(d.withApplication(d.check))).Methods(http.MethodPost)
}

type page struct {
	application
	ChallengeURL, Challenge, Problem string
}

func (d *Desk) withApplication(next func(http.ResponseWriter, *http.Request, page)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !web.ParseForm(w, r) {
			return
		}
		a, err := readApplication(r.Form, time.Now())
		if err == nil && a.Origin == d.idp.Origin {
			err = errors.New("that is this site's own address; give your broker's")
		}
		if err != nil {
			pages.Render(w, http.StatusBadRequest, "apply", page{application: a, Problem: web.Sentence(err)})
			return
		}
		// The challenge covers every detail, so whoever reads it at the origin can apply with no others.
		next(w, r, page{a, a.Origin + challengePath, d.idp.Keys.Pairwise("broker challenge", a.Origin, a.query().Encode()), ""})
	}
}

func (d *Desk) showChallenge(w http.ResponseWriter, r *http.Request, p page) {
	if !r.Form.Has("issued") { // so that the page can be bookmarked with its challenge
		http.Redirect(w, r, proofPath+"?"+p.query().Encode(), http.StatusSeeOther)
		return
	}
	pages.Render(w, http.StatusOK, "challenge", p)
}

func (d *Desk) check(w http.ResponseWriter, r *http.Request, p page) {
	ctx := r.Context()
	refuse := func(status int, problem string) {
		p.Problem = problem
		pages.Render(w, status, "challenge", p)
	}
	switch err := d.idp.Store.Spend(ctx,
		store.Allowance{Name: "broker checks from " + web.Address(r), Max: checksPerAddress, Period: time.Hour},
		store.Allowance{Name: "broker checks", Max: checksInAll, Period: time.Hour},
	); {
	case errors.Is(err, store.ErrUsedUp):
		refuse(http.StatusTooManyRequests, "There have been too many checks. Try again in an hour.")
		return
	case err != nil:
		web.Fail(w, r, err)
		return
	}
	broker, err := d.prove(ctx, p)
	if err != nil {
		refuse(http.StatusBadRequest, web.Sentence(err))
		return
	}
	switch err := d.audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		e := store.Event{Action: "broker-apply", Service: broker.EntityID, Address: web.Address(r), Detail: broker.Contact}
		return e, tx.AddBroker(ctx, broker, maxWaiting)
	}); {
	case errors.Is(err, store.ErrExists):
		refuse(http.StatusConflict, "This origin has applied already. To change anything, ask the administrator.")
	case errors.Is(err, store.ErrUsedUp):
		refuse(http.StatusTooManyRequests, "Too many applications are waiting. Ask the administrator to go through them.")
	case err != nil:
		web.Fail(w, r, err)
	default:
		web.Message{
			Title: "Your application is waiting",
			Text: "You have proved control of " + p.Origin + ", and can remove the challenge file. Sign-ins work once the administrator has allowed your broker. " +
				"Meanwhile, give it this site's metadata: " + d.idp.Origin + "/saml/metadata",
		}.Show(w, http.StatusOK)
	}
}

// prove fetches the metadata only from an origin that has met the challenge. Its errors are worded for the applicant.
func (d *Desk) prove(ctx context.Context, p page) (store.Broker, error) {
	file, err := d.fetch(ctx, p.ChallengeURL, maxChallengeFile)
	if err != nil {
		return store.Broker{}, err
	}
	if text, err := textfile.Decode(file); err != nil || !slices.Contains(strings.Fields(text), p.Challenge) {
		return store.Broker{}, fmt.Errorf("the file at %s does not hold the challenge shown here", p.ChallengeURL)
	}
	metadata, err := d.fetch(ctx, p.Metadata, maxMetadata)
	if err != nil {
		return store.Broker{}, err
	}
	service, err := p.service(metadata)
	if err != nil {
		return store.Broker{}, fmt.Errorf("the metadata cannot be used: %w", err)
	}
	encoded, err := json.Marshal(service)
	return store.Broker{Origin: p.Origin, EntityID: service.EntityID, Name: p.Name, Contact: p.Contact, Metadata: string(encoded)}, err
}

func (d *Desk) fetch(ctx context.Context, address string, limit int64) ([]byte, error) {
	body, err := d.client.Get(ctx, address, limit)
	if errors.Is(err, outside.ErrUnreachable) {
		slog.Warn("cannot reach an applying broker; one on a private network needs --broker-networks", "error", err)
		err = outside.ErrUnreachable
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", address, err)
	}
	return body, nil
}
