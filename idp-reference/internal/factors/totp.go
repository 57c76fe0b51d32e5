package factors

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"image/png"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/store"
)

const (
	totpPeriod  = 30 // seconds; with SHA-1 and six digits, the only choice that every app takes
	totpKeySize = 20
	qrSize      = 228

	errWrongTOTP problem = "That code is not right. Check it, and that the clock on your phone is set automatically."
)

// An authenticator is an app that follows RFC 6238.
type authenticator struct{ issuer string }

type totpSecret struct {
	Key []byte `json:"key"`
	// Last is the latest time step that was accepted. Neither it nor an earlier
	// one is accepted again (section 5.2).
	Last int64 `json:"last"`
}

func (authenticator) draft(_ context.Context, f *store.Factor, _ string) (err error) {
	secret := totpSecret{Key: make([]byte, totpKeySize)}
	rand.Read(secret.Key)
	f.Secret, err = json.Marshal(secret)
	return err
}

func (a authenticator) present(t *turn, page *stepPage) error {
	if !t.adding() {
		return nil
	}
	var secret totpSecret
	if err := json.Unmarshal(t.factor.Secret, &secret); err != nil {
		return err
	}
	// A colon divides the two in the QR code's label.
	plain := strings.NewReplacer(":", "_").Replace
	key, err := totp.Generate(totp.GenerateOpts{Issuer: plain(a.issuer), AccountName: plain(t.user.Name), Secret: secret.Key})
	if err != nil {
		return err
	}
	picture, err := key.Image(qrSize, qrSize)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		return err
	}
	page.QR = template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())) //nolint:gosec // only base64 follows
	page.Key = key.Secret()
	return nil
}

func (authenticator) verify(_ context.Context, t *turn, answer string) (err error) {
	var secret totpSecret
	if err := json.Unmarshal(t.factor.Secret, &secret); err != nil {
		return err
	}
	now := time.Now().Unix() / totpPeriod
	for step := now + 1; step >= now-1; step-- {
		if !hotp.Validate(onetime.Tidy(answer), uint64(step), base32.StdEncoding.EncodeToString(secret.Key)) { //nolint:gosec // it is after 1970
			continue
		}
		if step <= secret.Last {
			return errUsed
		}
		secret.Last = step
		t.factor.Secret, err = json.Marshal(secret)
		return err
	}
	return errWrongTOTP
}
