package ssofi

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"time"

	"tacit/idp-reference/internal/store"
)

const (
	challengeLifetime = 10 * time.Minute // fixed by the protocol
	maxChallenge      = 1024
	// maxPerUser is how many tokens a user gets in one lifetime, so that nobody can crowd out the others'.
	maxPerUser = 200
)

// A pledge is what is remembered of a challenge.
type pledge struct {
	Token     string `json:"token"`
	SessionID string `json:"session"`
	Origin    string `json:"origin"`
}

func (p *Provider) generate(w http.ResponseWriter, r *http.Request, site store.Site) {
	m, ok := readMessage(r)
	if !ok || m.Challenge == "" || len(m.Challenge) > maxChallenge {
		refuse(w, fmt.Sprintf("The body must be JSON with a challenge: a string of at most %d bytes.", maxChallenge))
		return
	}
	p.ask(w, r, call{Site: site, Challenge: m.Challenge})
}

func (p *Provider) issue(w http.ResponseWriter, r *http.Request, c call, s store.Session) {
	ctx := r.Context()
	m := p.identify(c.Site, s.User)
	m.Challenge, m.Token, m.Msg = c.Challenge, rand.Text(), "The token was generated."
	err := p.idp.Store.Spend(ctx, store.Allowance{Name: "ssofi tokens " + s.User.ID, Max: maxPerUser, Period: challengeLifetime})
	if err == nil {
		err = p.idp.Store.Update(ctx, func(tx *store.Tx) error {
			return tx.UseOnce(ctx, "ssofi challenge "+c.Challenge, time.Now().Add(challengeLifetime))
		})
	}
	if err == nil {
		err = p.challenges.Put(ctx, c.Challenge, pledge{m.Token, s.ID, c.Site.Origin}, challengeLifetime)
	}
	switch {
	case errors.Is(err, store.ErrUsedUp):
		refuse(w, "This user has asked for too many tokens. Try again in ten minutes.")
	case errors.Is(err, store.ErrExists):
		refuse(w, "This challenge was used already. The server must make a new one each time.")
	case err != nil:
		fault(w, r, err)
	default:
		m.send(w, http.StatusOK)
	}
}

func (p *Provider) verify(w http.ResponseWriter, r *http.Request) {
	claim, ok := readMessage(r)
	if !ok || claim.UserID == "" || claim.Challenge == "" || claim.Token == "" {
		message{Verified: new(false), Msg: "The body must be JSON with the strings userId, challenge and token."}.send(w, http.StatusBadRequest)
		return
	}
	switch m, err := p.redeem(r.Context(), claim, r.Header.Get("Origin")); {
	case errors.Is(err, store.ErrNotFound):
		message{Verified: new(false), Msg: "The challenge, token and userId do not match, or the challenge has expired or was used."}.send(w, http.StatusBadRequest)
	case err != nil:
		fault(w, r, err)
	default:
		m.Challenge, m.Token, m.Verified, m.Msg = claim.Challenge, claim.Token, new(true), "The user is verified."
		m.send(w, http.StatusOK)
	}
}

// redeem forgets the challenge whatever comes of it, so a token gets one guess.
// It fails with store.ErrNotFound unless the claim is true now.
func (p *Provider) redeem(ctx context.Context, claim message, verifier string) (message, error) {
	kept, err := p.challenges.Get(ctx, claim.Challenge)
	if err == nil {
		err = kept.Take(ctx)
	}
	if err != nil {
		return message{}, err
	}
	if subtle.ConstantTimeCompare([]byte(kept.Value.Token), []byte(claim.Token)) != 1 {
		return message{}, store.ErrNotFound
	}
	// The protocol has no audience, so one site could fetch a token for another's
	// challenge. A server that sends its origin is safe from that.
	if verifier != "" && verifier != kept.Value.Origin {
		return message{}, store.ErrNotFound
	}
	site, err := p.idp.Store.Site(ctx, kept.Value.Origin)
	if err != nil {
		return message{}, err
	}
	s, err := p.idp.Store.Session(ctx, kept.Value.SessionID)
	if err != nil {
		return message{}, err
	}
	// The protocol leaves this comparison to the site's server. Making it here too covers one that forgets.
	m := p.identify(site, s.User)
	if m.UserID != claim.UserID {
		return message{}, store.ErrNotFound
	}
	return m, p.stillAdmitted(ctx, site, s)
}
