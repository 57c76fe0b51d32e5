package factors

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"

	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/sms"
	"tacit/idp-reference/internal/store"
)

// sent is what codes by e-mail and by text message share.
type sent struct{ codes onetime.Codes }

type sentSecret struct {
	To string `json:"to"`
}

func (sent) address(f *store.Factor, to string) (err error) {
	f.Label = to
	f.Secret, err = json.Marshal(sentSecret{to})
	return err
}

// request also words what the code is for. A factor has limits of its own, which
// nobody can use up by offering the same address for another account.
func (sent) request(t *turn) (req onetime.Request, reason string, err error) {
	var secret sentSecret
	err = json.Unmarshal(t.factor.Secret, &secret)
	req = onetime.Request{Key: t.challenge("code"), To: secret.To, Purpose: "factor " + t.factor.ID, Asker: t.user.ID}
	if t.adding() {
		req.Purpose = "confirm"
		return req, "add a sign-in step", err
	}
	return req, "sign in", err
}

// present shows enough of the address for its owner to know it.
func (s sent) present(t *turn, page *stepPage) error {
	req, _, err := s.request(t)
	switch local, domain, isEmail := strings.Cut(req.To, "@"); {
	case err != nil:
		return err
	case t.adding():
		page.Where = req.To
	case isEmail:
		page.Where = fmt.Sprintf("%.1s…@%s", local, domain)
	default:
		page.Where = "your number ending in " + req.To[len(req.To)-3:]
	}
	return nil
}

func (s sent) verify(ctx context.Context, t *turn, answer string) error {
	_, err := s.codes.Check(ctx, t.challenge("code"), answer)
	return err
}

type emailed struct {
	sent
	mailer *mail.Mailer
}

func (e emailed) draft(_ context.Context, f *store.Factor, typed string) error {
	address, err := mail.Address(typed)
	if err != nil {
		return err
	}
	return e.address(f, strings.ToLower(address))
}

func (e emailed) start(ctx context.Context, t *turn) (string, error) {
	req, reason, err := e.request(t)
	if err != nil {
		return "", err
	}
	return "", e.mailer.SendCode(ctx, req, reason)
}

// textsPerUser keeps one user, who can always add another factor with limits of
// its own, from using up everyone's messages for the day.
const textsPerUser = 50

type texted struct {
	sent
	gateway *sms.Gateway
	site    string
}

func (x texted) draft(_ context.Context, f *store.Factor, typed string) error {
	number, err := x.gateway.Number(typed)
	if err != nil {
		return err
	}
	return x.address(f, number)
}

func (x texted) start(ctx context.Context, t *turn) (string, error) {
	req, reason, err := x.request(t)
	if err != nil {
		return "", err
	}
	// Each message costs the operator. Those to new numbers, which anyone with an
	// account can cause, are counted apart so that they cannot stop sign-ins.
	code, err := x.codes.Issue(ctx, req,
		store.Allowance{Name: "text messages for " + t.user.ID, Max: textsPerUser, Period: day},
		store.Allowance{Name: "text messages to " + reason, Max: x.gateway.DailyLimit, Period: day})
	if err != nil {
		return "", err
	}
	if err := x.gateway.Send(ctx, req.To, fmt.Sprintf("%s is your code to %s at %s. Give it to nobody.", code, reason, x.site)); err != nil {
		slog.Error("cannot send a text message; check --sms-url and its token", "error", err)
		return "", onetime.ErrNotSent
	}
	return "", nil
}
