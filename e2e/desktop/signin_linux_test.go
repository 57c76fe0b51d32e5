package desktop

import (
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func (d *desktop) stack() *rig.Stack {
	idp := rig.NewIdP(d.t, "idp", "opaque", d.Helper)
	idp.AddUser("alice", rig.Password)
	return rig.StackOf(d.t, d.Helper, idp, rig.NewSP(d.t, "photos", idp))
}

func TestFirstRunSignInLockAndSignInAgain(t *testing.T) {
	d := newDesktop(t)
	s, app := d.stack(), d.launch()
	d.front("Welcome")
	d.write(rig.MasterPassword + "\n" + rig.MasterPassword + "\n")
	d.front("Recovery code")
	d.keys("space", "Tab", "space")
	d.front("Accounts")

	tab := s.Visit().Wait("Go on in the Tacit window", "look behind this window")
	d.approve("Sign in somewhere new")
	d.fillPrompt("Sign in to", "alice\n"+rig.Password)
	tab.SignedIn("alice")

	d.front("Accounts")
	d.keys("ctrl+l")
	d.front("Locked")
	tab = s.Visit()
	d.fillPrompt("Unlock to sign in", rig.MasterPassword)
	tab.SignedIn("alice")
	d.front("Accounts")
	d.WantHistory("opaque", "key")

	// Without a tray, closing the window ends the app. The daemon stays, and starts it for the next prompt.
	d.closeWindow()
	app.exits(0)
	s.Visit()
	d.front("Sign in to")
	d.write("as I was saying \n\n")
	d.keys("Escape")
	d.gone("Sign in to")
	tab = s.Visit()
	d.approve("Sign in to")
	tab.SignedIn("alice")
	d.WantHistory("denied", "key")
	if d.find("Accounts") != "" {
		t.Error("a prompt opened the main window")
	}
	s.WantNowhere(rig.Password, rig.MasterPassword)
}

func TestWithoutOpenGLTheBrowserAsks(t *testing.T) {
	d := newDesktop(t, "-extension", "GLX")
	d.Init()
	d.stack().FirstSignIn()
	if out := d.launch().exits(1); !strings.Contains(out, "no OpenGL") {
		t.Errorf("the app said %q", out)
	}
	d.env = append(d.env, "DISPLAY=")
	if out := d.launch().exits(1); !strings.Contains(out, "there is no display") {
		t.Errorf("the app said %q", out)
	}
	if out := d.launch("--version").exits(0); !strings.Contains(out, "tacit-gui version ") {
		t.Errorf("the app said %q", out)
	}
}
