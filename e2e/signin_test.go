package e2e

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const photoWidth = 480

func uploadPhoto(t *testing.T, tab *rig.Tab) {
	t.Helper()
	photo := image.NewRGBA(image.Rect(0, 0, photoWidth, 320))
	for x := range photoWidth {
		for y := range 320 {
			photo.Set(x, y, color.RGBA{uint8(x / 2), uint8(90 + y/3), 170, 255})
		}
	}
	var data bytes.Buffer
	rig.Check(t, png.Encode(&data, photo))
	path := filepath.Join(t.TempDir(), "me.png")
	rig.Check(t, os.WriteFile(path, data.Bytes(), 0o600))
	wantPhoto(t, tab.Wait("No photo yet").ChooseFile(path).Click("Upload"))
}

func wantPhoto(t *testing.T, tab *rig.Tab) {
	t.Helper()
	if width := rig.Eval[int](tab.Wait("Remove photo"), `document.querySelector("img.photo").naturalWidth`); width != photoWidth {
		t.Errorf("the photo is %d pixels wide", width)
	}
}

func wantBadPhotosExplained(t *testing.T, tab *rig.Tab) {
	t.Helper()
	notes, huge := filepath.Join(t.TempDir(), "notes.png"), filepath.Join(t.TempDir(), "huge.png")
	rig.Check(t, errors.Join(os.WriteFile(notes, []byte("text"), 0o600), os.WriteFile(huge, nil, 0o600), os.Truncate(huge, 33<<20)))
	wantPhoto(t, tab.ChooseFile(notes).Click("Upload").Wait("not a JPEG").Shot("sp-bad-photo"))
	tab.ChooseFile(huge)
	rig.Eventually(t, "the page to refuse a huge file", func() bool {
		return rig.Eval[bool](tab, `document.getElementById("photo").validationMessage.includes("32 MB")`)
	})
}

func TestNewUserSignsInByRoundsThenByKey(t *testing.T) {
	t.Parallel()
	h := rig.NewHelper(t)
	idp := rig.NewIdP(t, "idp", "rounds", h)
	idp.AddUser("alice", rig.Password)
	s := rig.StackOf(t, h, idp, rig.NewSP(t, "sp", idp))

	tab := rig.NewWholeBrowser(t).Open(s.SP.URL).Wait("Sign in to Tacit Photos").Shot("sp-welcome").Click("Sign in with")
	tab.Wait("Create your keychain").Fill("Master password", rig.MasterPassword).Fill("Master password again", "a slip").Click("Create keychain")
	tab.Wait("differ").Fill("Master password", rig.MasterPassword).Fill("Master password again", rig.MasterPassword).Shot("helper-create").Click("Create keychain")
	recoveryCode := rig.Eval[string](tab.Wait("Save your recovery code").Shot("helper-recovery"), `document.querySelector("pre").innerText`)
	tab.Click("I have saved it").Wait("New identity provider", idp.URL).Shot("helper-contact")
	if n := len(helperTraffic(idp)); n > 0 {
		t.Errorf("the helper sent %d requests before the user agreed", n)
	}
	tab.Click("Continue").Wait("Enter your password", "Tacit Photos", idp.URL).Shot("helper-password")

	// The proof is held at its hundredth round, to see the progress.
	var messages atomic.Int64
	seen := make(chan struct{})
	release := sync.OnceFunc(func() { close(seen) })
	defer release()
	idp.Intercept(func(x *rig.Exchange) {
		if x.URL.Path == protocol.MessagePath && messages.Add(1) == 100 {
			<-seen
		}
		idp.Forward(x)
	})
	tab.EnterPassword("alice", rig.Password).Wait("Signing in")
	rig.Eventually(t, "the progress bar to move", func() bool { return rig.Eval[int](tab, `document.querySelector("progress").value`) >= 90 })
	tab.Shot("helper-progress")
	release()
	tab.SignedIn("alice").Shot("sp-account-empty")
	if n := messages.Load(); n < 300 {
		t.Errorf("the proof took only %d messages", n)
	}

	tab = s.Visit().Wait("Approve sign-in", "Tacit Photos", idp.URL, "alice").Shot("helper-approve").Approve().SignedIn("alice")
	h.WantHistory("rounds", "key")
	uploadPhoto(t, tab)
	wantBadPhotosExplained(t, tab.Shot("sp-account"))
	s.WantNowhere(rig.Password, rig.MasterPassword, recoveryCode)
}

func TestRestartsLoseNothing(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	uploadPhoto(t, tab)
	for _, end := range []func(*rig.Process){(*rig.Process).Stop, (*rig.Process).Kill} {
		for _, p := range []*rig.Process{s.Helper.Process, s.IdP.Process, s.SP.Process} {
			end(p)
		}
		s.SP.Start()
		s.IdP.Start()
		s.Helper.Start()
		s.Revisit(tab).Wait("Unlock your keychain").Shot("helper-unlock").Fill("Master password", "not the master password").Click("Unlock")
		wantPhoto(t, tab.Wait("Unlock your keychain", "wrong").Fill("Master password", rig.MasterPassword).Click("Unlock").SignedIn("alice"))
		s.Helper.WantHistory("key")
	}
	if got := s.Helper.SavedPassword(s.IdP, "alice"); got != rig.Password {
		t.Errorf("the saved password is %q", got)
	}
}

func TestNamesakesAtTwoIdPsAreDifferentPeople(t *testing.T) {
	t.Parallel()
	h := rig.NewReadyHelper(t)
	work, club := rig.NewIdP(t, "work", "opaque", h), rig.NewIdP(t, "chess-club", "rounds", h)
	work.AddUser("alice", rig.Password)
	club.AddUser("alice", "another "+rig.Password)
	sp := rig.NewSP(t, "sp", work, club)

	tab := rig.NewBrowser(t).Open(sp.URL + "/account").Wait("Choose where").Shot("sp-choice").Click("Sign in with " + work.Host())
	uploadPhoto(t, tab.EnterPassword("alice", rig.Password).SignedIn("alice"))
	tab.Click("Sign out").Wait("You are signed out", "ended your session too").Shot("sp-signed-out").Click("Sign in with " + club.Host())
	tab.EnterPassword("alice", "another "+rig.Password).Wait("Hello, alice", club.Host(), "No photo yet")
	wantPhoto(t, tab.Click("Sign out").Wait("You are signed out").Click("Sign in with "+work.Host()).Approve())
}

func TestOneSignInAndOneSignOutServeTwoServices(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	other := rig.NewSP(t, "wiki", s.IdP)
	tab := s.FirstSignIn().Open(other.URL + "/account").SignedIn("alice")
	wantNoSession(s, tab.Click("Sign out").Wait("ended your session too"))

	tab.Open(s.SP.URL + "/account").Approve().SignedIn("alice")
	tab.Open(s.IdP.URL+"/account").Wait("Your account", "This device").Shot("idp-account").Click("Sign out")
	wantNoSession(s, tab.Wait("You are signed out", "close this tab").Shot("idp-signed-out"))
}

func TestChoiceOfAccountCanBeRemembered(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.IdP.AddUser("bob", "bob's "+rig.Password)
	tab := s.FirstSignIn()
	s.Helper.Run("bob's "+rig.Password+"\n", "account", "add", "--idp", s.IdP.URL, "--user", "bob", "--password-stdin")

	s.Revisit(tab).Toggle("bob").Toggle("Don't ask again").Shot("helper-accounts").Approve().SignedIn("bob")
	s.Revisit(tab).SignedIn("bob")
	s.Helper.WantHistory("opaque", "opaque", "key")

	other := rig.NewSP(t, "wiki", s.IdP)
	tab.Click("Sign out").Wait("You are signed out").Open(other.URL+"/account").Wait("Approve sign-in", other.URL)
}

func TestApprovalInATerminal(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	for command, want := range map[string]string{"approve": "Hello, alice", "deny": "Sign-in was denied"} {
		s.Revisit(tab).Wait("Approve sign-in")
		pending := s.Helper.Pending()
		if len(pending) != 1 || pending[0].IdP != s.IdP.URL || pending[0].Service != s.SP.URL+"/saml/metadata" {
			t.Fatalf("pending: %+v", pending)
		}
		s.Helper.Run("", command, pending[0].ID)
		tab.Wait(want)
	}
}

func TestPasswordWithAccents(t *testing.T) {
	const composed, decomposed = "cr\u00e8me br\u00fbl\u00e9e \u00e0 midi", "cre\u0300me bru\u0302le\u0301e a\u0300 midi"
	eachProof(t, func(t *testing.T, proof string) {
		s := rig.NewStack(t, proof)
		s.IdP.AddUser("zo\u00eb", composed)
		tab := s.Visit().EnterPassword("Zoe\u0308", decomposed).SignedIn("zo\u00eb")

		tab.Enrol(s.IdP.Invite("invite", "bob"), decomposed).Wait("Your account is ready")
		s.Revisit(tab).Toggle("Use another account").Fill("User name", "bob").Fill("Password", composed).Click("Sign in with this account").SignedIn("bob")
		s.Helper.WantHistory(proof)
	})
}

func TestRequestCounts(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	first := len(helperTraffic(s.IdP))
	s.Revisit(tab).Wait("Approve sign-in")
	asked := len(helperTraffic(s.IdP))
	tab.Approve().SignedIn("alice")
	if after := len(helperTraffic(s.IdP)) - asked; first > 3 || asked-first != 1 || after != 1 {
		t.Errorf("%d requests by password; by key, %d before approval and %d after", first, asked-first, after)
	}
	s.Helper.WantHistory("opaque", "key")
	s.WantNowhere(rig.Password)
}
