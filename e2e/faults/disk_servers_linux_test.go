package faults

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

func TestIdPOnAFullOrReadOnlyDisk(t *testing.T) {
	inTurn(t)
	if !mayMount(t) {
		return
	}
	idp := newIdP(t, "opaque")
	idp.Stop()
	disk := newDisk(t, idp.Data)
	idp.Start()
	alice := newUser(t, rig.NewClient(t), idp, "alice")
	change := stageChange(t, idp, alice)

	mend := disk.fill()
	wantWords(t, get(change.browser, change.returnURL), "Something went wrong", "tell your administrator")
	wantWords(t, idp.Log(), "disk is full")
	_, err := idp.Try("", "user", "invite", "bob")
	wantRefusal(t, err, "disk is full", "free space")
	backup := filepath.Join(idp.Data, "backup")
	_, err = idp.Try("", "backup", backup)
	wantRefusal(t, err, "free space")
	if left, _ := filepath.Glob(filepath.Join(idp.Data, "*backup*")); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
	mend()
	if change.settle(t, idp) {
		t.Error("a change that failed took effect")
	}
	wantWords(t, visitByKey(t, rig.NewClient(t), idp.URL+"/account", alice), "Your account")
	idp.Invite("invite", "bob")

	idp.Stop()
	for _, spoil := range []func() func(){disk.fill, func() func() { return disk.protect(".") }} {
		mend := spoil()
		wantRefusal(t, idp.RunToEnd(), "the database", "free space", "writable")
		mend()
	}
	database := filepath.Join(idp.Data, "idp.db")
	sound, err := os.ReadFile(database)
	rig.Check(t, err)
	for _, damaged := range [][]byte{sound[:len(sound)/2], append([]byte("garbage"), sound[7:]...)} {
		rig.Check(t, os.WriteFile(database, damaged, 0o600))
		wantRefusal(t, idp.RunToEnd(), "cannot open the database", "restore")
	}
	rig.Check(t, os.WriteFile(database, sound, 0o600))
	idp.Start()
	wantWords(t, visitByKey(t, rig.NewClient(t), idp.URL+"/account", alice), "Your account")
}

func TestServiceOnAFullOrReadOnlyDisk(t *testing.T) {
	inTurn(t)
	if !mayMount(t) {
		return
	}
	idp := newIdP(t, "opaque")
	alice := newUser(t, rig.NewClient(t), idp, "alice")
	sp := rig.NewSP(t, "sp", idp)
	sp.Stop()
	disk := newDisk(t, sp.Data)
	sp.Start()
	width := 0
	for cause, spoil := range map[string]func() func(){
		"no space left":         disk.fill,
		"read-only file system": func() func() { return disk.protect(".") },
	} {
		browser := signInAt(t, sp, alice)
		width++
		photo, page := upload(t, browser, sp, width)
		wantWords(t, page, greeting)

		mend := spoil()
		_, page = upload(t, browser, sp, 100)
		wantWords(t, page, "nothing was changed")
		wantWords(t, sp.Log(), cause)
		sp.Restart()
		if get(signInAt(t, sp, alice), sp.URL+"/account/photo") != photo {
			t.Errorf("%s: the photo is no longer the same", cause)
		}
		mend()
	}
	_, page := upload(t, signInAt(t, sp, alice), sp, 100)
	wantWords(t, page, greeting)

	// A first start that fails leaves nothing in the way of the next.
	sp.Stop()
	rig.Check(t, os.Remove(filepath.Join(sp.Data, "key.pem")))
	mend := disk.fill()
	wantRefusal(t, sp.RunToEnd(), "no space left", "free space")
	mend()
	sp.Start()
}

func signInAt(t *testing.T, sp *rig.SP, user protocol.Credentials) *rig.Client {
	t.Helper()
	browser := rig.NewClient(t)
	wantWords(t, postAssertion(browser, sp, visitByKey(t, browser, sp.URL+"/account", user)), greeting)
	return browser
}

func upload(t *testing.T, browser *rig.Client, sp *rig.SP, width int) (photo, page string) {
	var picture strings.Builder
	rig.Check(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, width, 1))))
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	file, err := form.CreateFormFile("photo", "photo.png")
	rig.Check(t, err)
	fmt.Fprint(file, picture.String())
	rig.Check(t, form.Close())
	_, page = browser.Do(http.MethodPost, sp.URL+"/account/photo", body.String(), "Content-Type", form.FormDataContentType())
	return picture.String(), page
}
