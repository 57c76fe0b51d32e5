package credentials

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// hourlyLimit bounds how fast one user can grow a record that is never swept.
const hourlyLimit = 600

// issue signs and records in one transaction, and answers only after its commit.
func (i *Issuer) issue(ctx context.Context, call protocol.Call, r request) (a answer, err error) {
	publicKey, fingerprint, err := authority.ParsePublicKey(r.PublicKey)
	if err != nil {
		return answer{}, malformed
	}
	keyIsEnough, err := i.Core.KeyIsEnough(ctx, call.Account.ID)
	if err != nil {
		return answer{}, err
	}
	err = i.Store.Spend(ctx, store.Allowance{Name: "credential " + call.Account.ID, Max: hourlyLimit, Period: time.Hour})
	if errors.Is(err, store.ErrUsedUp) {
		return answer{}, tooMany
	} else if err != nil {
		return answer{}, err
	}
	e := event(call, r)
	err = i.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		p, err := tx.LockProject(ctx, r.Project)
		if err != nil {
			return e, ifAbsent(err, noProject)
		}
		user, err := holder(ctx, tx, call)
		if err != nil {
			return e, ifAbsent(err, signInFirst)
		}
		if err := admit(ctx, tx.Reader, call, p, keyIsEnough); err != nil {
			return e, err
		}
		order := authority.Order{Serial: authority.NewSerial(), PublicKey: publicKey, User: user.Name, Principals: p.Principals}
		order.Now, order.Expires = validity(p, time.Duration(r.Lifetime)*time.Second)
		if a.Certificate, err = sign(ctx, tx, p, order); err != nil {
			return e, err
		}
		a.Lifetime = int64(order.Expires.Sub(order.Now) / time.Second)
		e.Detail = fmt.Sprintf("%s serial=%d expires=%s", p.Kind, order.Serial, order.Expires.UTC().Format(time.RFC3339))
		return e, tx.AddIssuance(ctx, store.Issuance{
			Serial: strconv.FormatUint(order.Serial, 10), Time: time.Now(), Expires: order.Expires,
			Kind: p.Kind, Project: p.Name, Authority: p.Fingerprint, Principals: p.Principals, Fingerprint: fingerprint,
			User: user.Name, UserID: user.ID, DeviceID: call.KeyID, Address: e.Address,
		})
	})
	if err != nil {
		return answer{}, err
	}
	return a, nil
}

// holder checks again, now under a lock, that the key that signed still counts.
func holder(ctx context.Context, tx *store.Tx, call protocol.Call) (store.User, error) {
	user, err := tx.LockUser(ctx, call.Account.ID)
	if err != nil {
		return user, err
	}
	if user.Disabled || user.Generation != call.Account.Generation {
		return user, store.ErrNotFound
	}
	return user, tx.UseDevice(ctx, user.ID, call.KeyID)
}

// admit is the one place that decides whether a device's user may have a project's certificate now.
func admit(ctx context.Context, from store.Reader, call protocol.Call, p store.Project, keyIsEnough bool) error {
	if err := from.CheckGrant(ctx, call.Account.ID, p.ID); err != nil {
		return ifAbsent(err, notGranted)
	}
	if expired(p) {
		return projectExpired
	}
	if keyIsEnough && !p.MultiFactor {
		return nil
	}
	factors, err := from.Factors(ctx, call.Account.ID)
	if err != nil {
		return err
	}
	if len(factors) == 0 {
		return noFactors
	}
	return ifAbsent(from.CheckVouched(ctx, call.KeyID), signInFirst)
}

// validity shortens what was asked for to the project's terms, and to the life of its certificate.
func validity(p store.Project, asked time.Duration) (now, expires time.Time) {
	now = time.Now().Truncate(time.Second)
	expires = now.Add(min(cmp.Or(asked, DefaultLifetime), p.Lifetime))
	if !p.Expires.IsZero() && p.Expires.Before(expires) {
		expires = p.Expires
	}
	return now, expires
}

func sign(ctx context.Context, tx *store.Tx, p store.Project, order authority.Order) (string, error) {
	secret, err := tx.ProjectSecret(ctx, p.ID)
	if err != nil {
		return "", err
	}
	return authority.Authority{Kind: p.Kind, Public: p.Public, Secret: secret}.Sign(order)
}
