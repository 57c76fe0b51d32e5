package samlidp

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// SignOut ends the browser's session, if it has one, and takes it round the SAML
// services that the session was used for. It then goes to returnURL, which the
// caller must have checked, or if that is empty to a page that says so.
func (p *Provider) SignOut(w http.ResponseWriter, r *http.Request, returnURL string) {
	var ended endedSessions
	s, err := p.sessions.Current(r)
	if err == nil {
		ended, err = p.end(r, s.ID, "")
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		web.Fail(w, r, err)
		return
	}
	p.sessions.SetCookie(w, r, "")
	p.runLogout(w, r, ended, func(lib *saml.IdentityProvider, w http.ResponseWriter, r *http.Request) {
		lib.StartLogout(w, r, &saml.Session{ID: s.ID}, returnURL)
	})
}

// serveLogout takes a service's LogoutRequest, or its answer to one of ours.
func (p *Provider) serveLogout(w http.ResponseWriter, r *http.Request) {
	if !web.ParseForm(w, r) {
		return
	}
	var ended endedSessions
	if r.Form.Has("SAMLResponse") && !r.Form.Has("SAMLRequest") {
		// The logout's progress is in a cookie.
		if web.Resend(w, r, signingOut, logoutPath) {
			return
		}
	} else {
		in, err := p.readLogoutRequest(r)
		if _, ours := errors.AsType[storeFault](err); ours {
			web.Fail(w, r, err)
			return
		} else if err != nil {
			web.Message{
				Title:  "You are not signed out yet",
				Text:   "The service's request to sign you out was refused. You can sign out on your account page.",
				Detail: describeLogoutFault(in, err), Link: web.ToAccount,
			}.Show(w, http.StatusBadRequest)
			return
		}
		if ended, err = p.endNamed(r, in); err != nil {
			web.Fail(w, r, err)
			return
		}
	}
	p.runLogout(w, r, ended, (*saml.IdentityProvider).ServeSLO)
}

var errReplayed = errors.New("it has been used before")

// readLogoutRequest verifies a request before the library does so again, as the
// library would otherwise have us search all sessions for the one it names.
func (p *Provider) readLogoutRequest(r *http.Request) (*saml.IdpLogoutRequest, error) {
	ctx := r.Context()
	lib, err := p.library(ctx)
	if err != nil {
		return nil, storeFault{err}
	}
	in, err := saml.NewIdpLogoutRequest(lib, r)
	if err != nil {
		return nil, err
	}
	if err := in.Validate(); err != nil {
		return in, err
	}
	if err := checkLengths(in.Request.ID, in.RelayState); err != nil {
		return in, err
	}
	err = p.idp.Store.Update(ctx, func(tx *store.Tx) error {
		return tx.UseOnce(ctx, "saml logout "+in.ServiceProviderMetadata.EntityID+" "+in.Request.ID, in.Request.IssueInstant.Add(2*clockSkew))
	})
	if errors.Is(err, store.ErrExists) {
		return in, errReplayed
	} else if err != nil {
		return in, storeFault{err}
	}
	return in, nil
}

func describeLogoutFault(in *saml.IdpLogoutRequest, err error) string {
	if in != nil && !in.Request.IssueInstant.IsZero() && time.Since(in.Request.IssueInstant).Abs() > clockSkew {
		return describeSkew(in.Request.IssueInstant)
	}
	return describeFault(err)
}

// endNamed ends the sessions that a request names. A service can name only those
// that it took part in.
func (p *Provider) endNamed(r *http.Request, in *saml.IdpLogoutRequest) (all endedSessions, err error) {
	entityID := in.ServiceProviderMetadata.EntityID
	named, err := p.idp.Store.ParticipantsNamed(r.Context(), entityID, in.Request.NameID.Value)
	if err != nil {
		return nil, err
	}
	for _, participant := range named {
		if !in.MatchesSession(&saml.Session{NameID: participant.NameID, Index: participant.SessionIndex}) {
			continue
		}
		ended, err := p.end(r, participant.SessionID, entityID)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
		all = append(all, ended...)
	}
	return all, nil
}

// end ends a session before any service is told, so that a logout which stalls
// at one of them has still signed the user out here.
func (p *Provider) end(r *http.Request, sessionID, askedBy string) (ended endedSessions, err error) {
	ctx := r.Context()
	err = p.audit.Update(ctx, func(tx *store.Tx) (event store.Event, err error) {
		// Once the session is held, no further service can join it unseen.
		if err := tx.UseSession(ctx, sessionID); err != nil {
			return event, err
		}
		s, err := tx.Session(ctx, sessionID)
		if err != nil {
			return event, err
		}
		if ended, err = p.participants(ctx, tx, sessionID); err != nil {
			return event, err
		}
		event = store.Event{Action: "sign-out", User: s.User.Name, UserID: s.User.ID, Service: askedBy, Address: web.Address(r)}
		return event, tx.EndSession(ctx, sessionID)
	})
	return ended, err
}

func (p *Provider) participants(ctx context.Context, tx *store.Tx, sessionID string) (ended endedSessions, err error) {
	rows, err := tx.Participants(ctx, sessionID)
	for _, row := range rows {
		ended = append(ended, saml.SessionParticipant{ServiceProviderID: row.EntityID, NameID: p.nameID(row), SessionIndex: row.SessionIndex})
	}
	return ended, err
}
