package protocol

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"tacit/protocol/internal/state"
	"tacit/protocol/internal/wire"
)

const (
	maxLoginData = 16 << 10
	// maxOpenLogins keeps abandoned logins from crowding out a browser's other cookies.
	maxOpenLogins = 20
)

// When State is full, the oldest of a kind give way. The logins of a network that
// is past its share are a kind of their own, so that its flood pushes out nobody
// else's. None is refused: the network may be an office.
const (
	loginShare    = 256 << 10 // bytes in a loginLifetime
	loginOverhead = 1 << 10   // roughly what a login takes beside its Data
	surplusPrefix = "_"       // of the id; rand.Text has none
)

func loginKind(id string) string {
	if strings.HasPrefix(id, surplusPrefix) {
		return "surplus"
	}
	return "login"
}

// A Login is what an IdP asks of a browser's user.
type Login struct {
	// Purpose is SignIn unless set.
	Purpose Purpose
	Service Service
	// User fixes the account; Enrol, Change and Rename need it. Whoever learns
	// the login's id can read the name.
	User string
	// NewUser is the name that Rename gives.
	NewUser string
	// InvitationHash is the [Invitation.Hash] that Enrol asks for.
	InvitationHash []byte
	// NeedsPassword refuses device keys, as if they had expired, so that the
	// helper proves the password. Change and Rename always need it.
	NeedsPassword bool
	// Data is the IdP's own, at most 16 KiB. It never leaves the server.
	Data []byte
}

// A Result is a login that was passed. Nothing has been stored yet: after any
// further factors, the IdP commits it in one transaction, and only if the
// account still has Account.Generation and Account.Name. (A record is bound to
// its name: committed after a renaming, it would lock the user out.)
//
//   - NewKey, if set, is added. It replaces the key KeyID, if that is set.
//   - NewRecord, if set, replaces the account's record.
//   - Enrol and Change raise the generation by one, and end the account's
//     sessions, invitations and other keys.
//   - Rename sets the name to Login.NewUser, unless that is taken by then.
type Result struct {
	Login Login
	// Account is the account as it was, without its Record.
	Account Account
	Method  Method
	// KeyID is the device key that signed in, or that NewKey replaces.
	KeyID     string
	NewKey    *DeviceKey
	NewRecord []byte
}

// login is a Login as it is stored. It is open until CodeHash is set.
type login struct {
	Result
	CookieHash []byte
	CodeHash   []byte
	Expires    time.Time
}

func loadLogin(ctx context.Context, space state.Space, id string) (*state.Cell[login], error) {
	cell, err := state.Load[login](ctx, space, loginKind(id), id)
	if err == nil && (!cell.Exists() || time.Now().After(cell.Value.Expires)) {
		return nil, ErrLoginGone
	}
	return cell, err
}

func loadOpenLogin(ctx context.Context, space state.Space, id string) (*state.Cell[login], error) {
	cell, err := loadLogin(ctx, space, id)
	if errors.Is(err, ErrLoginGone) || err == nil && cell.Value.CodeHash != nil {
		return nil, wire.LoginGone
	}
	return cell, err
}

// Begin opens a login for 10 minutes and ties it to the browser with a cookie.
// It returns [ErrNotFound] if l.User has no usable account.
func (s *Server) Begin(w http.ResponseWriter, r *http.Request, l Login) (id string, err error) {
	if err := l.normalize(); err != nil {
		return "", err
	}
	_, space, err := s.space(r.Context())
	if err != nil {
		return "", err
	}
	id, secret := rand.Text(), rand.Text()
	if !s.shares.Take(r.RemoteAddr, loginOverhead+len(l.Data)) {
		id = surplusPrefix + id
	}
	cell := state.NewCell[login](space, loginKind(id), id)
	cell.Value = login{Result: Result{Login: l}, CookieHash: wire.Hash([]byte(secret)), Expires: time.Now().Add(loginLifetime)}
	if l.User != "" {
		account, err := s.config.Accounts.Account(r.Context(), l.User)
		if err != nil {
			return "", err
		}
		if account.Disabled {
			return "", ErrNotFound
		}
		cell.Value.Account = account.withoutRecord()
	}
	if err := cell.Save(r.Context(), cell.Value.Expires); err != nil {
		return "", err
	}
	s.dropOldCookies(w, r)
	s.setCookie(w, s.cookieName(id), secret, int(loginLifetime/time.Second))
	return id, nil
}

func (a Account) withoutRecord() Account {
	a.Record = nil
	return a
}

func (l *Login) normalize() (err error) {
	if l.Purpose == "" {
		l.Purpose = SignIn
	}
	l.Service.Name = cut(l.Service.Name, wire.MaxServiceName)
	switch {
	case !l.Purpose.signsIn() && !l.Purpose.setsRecord():
		return fmt.Errorf("unknown purpose %q", l.Purpose)
	case l.Service.ID != cut(l.Service.ID, wire.MaxServiceID):
		return fmt.Errorf("a service's id must be at most %d bytes of UTF-8", wire.MaxServiceID)
	case len(l.Data) > maxLoginData:
		return fmt.Errorf("a login's data must be at most %d bytes", maxLoginData)
	case (l.Purpose == Enrol) != (len(l.InvitationHash) == sha256.Size):
		return errors.New("enrolment, and nothing else, takes an invitation's hash")
	case l.Purpose != Rename && l.NewUser != "":
		return errors.New("only renaming takes a new name")
	}
	if l.Purpose == Rename {
		if l.NewUser, err = NormalizeName(l.NewUser); err != nil {
			return err
		}
	}
	if l.User != "" || l.Purpose.setsRecord() {
		l.User, err = NormalizeName(l.User)
	}
	return err
}

// HelperLink is where to send the browser after Begin. Nothing in it is secret.
func (s *Server) HelperLink(helperURL, id string) string {
	return strings.TrimSuffix(helperURL, "/") + "/login?idp=" + url.QueryEscape(s.config.Origin) + "&id=" + url.QueryEscape(id)
}

// Finish ends the login named in a GET of [FinishPath]. It needs both the code
// that the helper earned and the cookie that Begin set. Someone who begins a
// login and lures a victim to its link has the cookie and never the code; the
// victim's browser has the code and no cookie, and showing it cancels the login.
//
// With [ErrDenied] the Result has its Login, so that the IdP can tell the service.
func (s *Server) Finish(w http.ResponseWriter, r *http.Request) (Result, error) {
	w.Header().Set("Cache-Control", "no-store")
	ctx, query := r.Context(), r.URL.Query()
	_, space, err := s.space(ctx)
	if err != nil {
		return Result{}, err
	}
	cell, err := loadLogin(ctx, space, query.Get("id"))
	if err != nil {
		return Result{}, err
	}
	l, name := cell.Value, s.cookieName(query.Get("id"))
	cookie, err := r.Cookie(name)
	hasCookie := err == nil && matches(cookie.Value, l.CookieHash)
	hasCode := matches(query.Get("code"), l.CodeHash)
	denied := hasCookie && query.Has("denied")

	if hasCode || denied {
		if err := cell.Delete(ctx); errors.Is(err, state.ErrConflict) {
			return Result{}, ErrLoginGone
		} else if err != nil {
			return Result{}, err
		}
		s.setCookie(w, name, "", -1)
	}
	switch {
	case denied:
		return Result{Login: l.Login}, ErrDenied
	case !hasCookie:
		return Result{}, ErrWrongBrowser
	case !hasCode:
		return Result{}, ErrLoginGone
	}
	if err := s.checkCurrent(ctx, l.Result); err != nil {
		return Result{}, err
	}
	return l.Result, nil
}

func matches(secret string, hash []byte) bool {
	return subtle.ConstantTimeCompare(wire.Hash([]byte(secret)), hash) == 1
}

// checkCurrent refuses a result whose account or key was changed while the browser was on its way.
func (s *Server) checkCurrent(ctx context.Context, result Result) (err error) {
	var account Account
	if result.Method == ByKey {
		_, account, err = s.config.Accounts.DeviceKey(ctx, result.KeyID)
	} else {
		account, err = s.config.Accounts.Account(ctx, result.Account.Name)
	}
	if errors.Is(err, ErrNotFound) || err == nil && (account.Disabled || !account.same(result.Account)) {
		return ErrLoginGone
	}
	return err
}

func (a Account) same(b Account) bool { return a.ID == b.ID && a.Generation == b.Generation }

// cookieName is per login, so that tabs do not disturb each other.
func (s *Server) cookieName(id string) string {
	if s.secure() {
		return "__Host-tacit-login-" + id // which a sibling domain cannot set
	}
	return "tacit-login-" + id
}

func (s *Server) secure() bool { return strings.HasPrefix(s.config.Origin, "https:") }

func (s *Server) setCookie(w http.ResponseWriter, name, value string, maxAge int) {
	// The way back from the helper is cross-site, so a Strict cookie would not arrive.
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, Secure: s.secure(), SameSite: http.SameSiteLaxMode,
	})
}

// dropOldCookies relies on browsers listing older cookies first (RFC 6265, section 5.4).
func (s *Server) dropOldCookies(w http.ResponseWriter, r *http.Request) {
	var names []string
	for _, cookie := range r.Cookies() {
		if strings.HasPrefix(cookie.Name, s.cookieName("")) {
			names = append(names, cookie.Name)
		}
	}
	for _, name := range names[:max(0, len(names)+1-maxOpenLogins)] {
		s.setCookie(w, name, "", -1)
	}
}
