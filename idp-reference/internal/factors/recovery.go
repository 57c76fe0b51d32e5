package factors

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"net/http"
	"strings"

	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/store"
)

const (
	recoveryCodes = 10

	errWrongRecoveryCode problem = "That recovery code is not right, or has been used already."
)

type recoveryPage struct {
	Codes []string
	First bool // they come with the user's first factor
}

// A code has 80 random bits, so a fast hash is enough. Its alphabet has no 0, 1
// or 8, which can then only be misread letters.
func recoveryHash(userID, code string) []byte {
	code = strings.NewReplacer("0", "O", "1", "I", "8", "B").Replace(onetime.Tidy(code))
	sum := sha256.Sum256([]byte("tacit-idp/v1 recovery " + userID + " " + code))
	return sum[:]
}

func newRecoveryCodes(ctx context.Context, tx *store.Tx, userID string) ([]string, error) {
	var codes []string
	var hashes [][]byte
	for range recoveryCodes {
		text := rand.Text()
		code := strings.Join([]string{text[:4], text[4:8], text[8:12], text[12:16]}, "-")
		codes, hashes = append(codes, code), append(hashes, recoveryHash(userID, code))
	}
	return codes, tx.SetRecoveryCodes(ctx, userID, hashes)
}

// recover lets one recovery code stand in for the one factor that is due.
func (p *Pages) recover(w http.ResponseWriter, r *http.Request, t *turn, code string) error {
	err := p.judge(r, t, store.RecoveryCode, func(ctx context.Context) error {
		err := p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
			return changeEvent(r, t.user, "recovery-code-use", t.factor), tx.UseRecoveryCode(ctx, t.user.ID, recoveryHash(t.user.ID, code))
		})
		if errors.Is(err, store.ErrNotFound) {
			return errWrongRecoveryCode
		}
		return err
	})
	if err != nil {
		return err
	}
	p.notify(r.Context(), t.user, "A recovery code was used", "One of your recovery codes was used in place of a sign-in step: "+title(t.factor.Kind)+".")
	return p.advance(w, r, t, store.RecoveryCode)
}

func (p *Pages) renewRecoveryCodes(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx := r.Context()
	var page recoveryPage
	err := p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		event := changeEvent(r, s.User, "recovery-codes-renew", store.Factor{})
		if _, err := tx.LockUser(ctx, s.User.ID); err != nil {
			return event, err
		}
		factors, err := tx.Factors(ctx, s.User.ID)
		if len(factors) == 0 {
			return event, cmp.Or[error](err, problem("Recovery codes come with your first step. Add one below."))
		}
		page.Codes, err = newRecoveryCodes(ctx, tx, s.User.ID)
		return event, err
	})
	if err != nil {
		p.report(w, r, s, err)
		return
	}
	p.notify(ctx, s.User, "New recovery codes", "New recovery codes were made for your account. The old ones no longer work.")
	pages.Render(w, http.StatusOK, "recovery", page)
}
