package sp

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func picture() []byte {
	var b bytes.Buffer
	_ = png.Encode(&b, image.NewGray(image.Rect(0, 0, 3, 2)))
	return b.Bytes()
}

func (b *browser) upload(content []byte) page {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(must(form.CreateFormFile("photo", "../me.html")).Write(content))
	form.Close()
	return b.post("/account/photo", form.FormDataContentType(), &body)
}

func (b *browser) wantPhoto(content []byte) {
	b.t.Helper()
	if p := b.get("/account/photo"); p.body != string(content) || p.header.Get("Content-Type") != "image/png" || p.header.Get("Cache-Control") != "no-store" {
		b.t.Fatalf("got %d, %d bytes, %v", p.status, len(p.body), p.header)
	}
}

func TestPhotoBelongsToOnePerson(t *testing.T) {
	idp, impostor := newIdP(t), newIdP(t)
	impostor.change(func() { impostor.idp.MetadataURL = idp.idp.MetadataURL })
	s := newService(t, idp, impostor)
	alice := s.browser(t)
	alice.want(alice.get("/account"), http.StatusOK, "· Photos</title>")
	alice.want(alice.upload(picture()), http.StatusUnauthorized, "not signed in")
	alice.want(alice.signIn(0).upload(picture()), http.StatusOK, "Remove photo")

	s.restart()
	sameIDsElsewhere := s.browser(t).signIn(1)
	idp.signInAs("alice", "2")
	sameName := s.browser(t).signIn(0)
	for _, b := range []*browser{sameIDsElsewhere, sameName} {
		b.want(b.get("/account/photo"), http.StatusNotFound, "not found")
	}
	idp.signInAs("renamed", "1")
	alice.signIn(0).wantPhoto(picture())
	alice.want(alice.post("/account/photo/remove", "", nil), http.StatusOK, "No photo yet")
}

func TestRefusedUploadKeepsThePhoto(t *testing.T) {
	s := newService(t, newIdP(t))
	b := s.browser(t).signIn(0)
	largest := append(picture(), make([]byte, maxPhotoBytes-len(picture()))...)
	b.want(b.upload(largest), http.StatusOK, "Remove photo")
	for _, c := range []struct {
		content []byte
		want    badPhoto
	}{
		{nil, noPhoto},
		{[]byte(`<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>`), notAPhoto},
		{picture()[:12], notAPhoto},
		{[]byte("GIF89a\xff\xff\xff\xff\x00\x00\x00"), photoTooLarge},
		{append(largest[:maxPhotoBytes:maxPhotoBytes], 0), photoTooLarge},
	} {
		b.want(b.upload(c.content), c.want.status, c.want.text)
	}
	b.wantPhoto(largest)
	if left := must(os.ReadDir(filepath.Join(s.cfg.Dir, "tmp"))); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestFormat1Opens(t *testing.T) {
	s := must(openStore(fixtureDir(t)))
	photo := must(os.ReadFile(s.photoPath(person{"idp.example.org", "https://idp.example.org/saml/metadata", "1"})))
	if !bytes.HasPrefix(photo, []byte("\x89PNG")) || s.cert.SerialNumber.Int64() != 1 || !s.key.PublicKey.Equal(s.cert.PublicKey) {
		t.Error("the photo or the key is not the stored one")
	}
}

func TestStoreKeepsItsKey(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	if !must(openStore(dir)).key.Equal(must(openStore(dir)).key) {
		t.Error("the key changed")
	}
	for _, c := range [][3]string{{"key.pem", "damaged", "restore it"}, {"format", "tacit-sp 2", "upgrade"}} {
		path := filepath.Join(dir, c[0])
		if err := os.WriteFile(path, []byte(c[1]), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := openStore(dir); err == nil || !strings.Contains(err.Error(), c[2]) || string(must(os.ReadFile(path))) != c[1] {
			t.Errorf("%s: got %v", c[0], err)
		}
	}
}

func FuzzPhoto(f *testing.F) {
	const head, tail = "--b\r\nContent-Disposition: form-data; name=photo\r\n\r\n", "\r\n--b--"
	for _, photo := range []string{
		string(picture()), "GIF89a\x03\x00\x02\x00\x00\x00\x00", "\xff\xd8\xff\xc0\x00\x0b\x08\x00\x02\x00\x03\x01\x01\x11\x00\xff\xda\x00\x02",
		"RIFF\x12\x00\x00\x00WEBPVP8L\x05\x00\x00\x00\x2f\x02\x40\x00\x00\x00", "",
	} {
		f.Add(head + photo + tail)
	}
	path := filepath.Join(f.TempDir(), "photo")
	f.Fuzz(func(t *testing.T, form string) {
		file := must(os.Create(path))
		defer file.Close()
		r := must(http.NewRequest(http.MethodPost, "/", strings.NewReader(form)))
		r.Header.Set("Content-Type", "multipart/form-data; boundary=b")
		if err := receivePhoto(file, nil, r); err != nil {
			if !errors.As(err, new(badPhoto)) {
				t.Errorf("the user is not told why: %v", err)
			}
		} else if _, _, err := image.DecodeConfig(bytes.NewReader(must(os.ReadFile(path)))); err != nil {
			t.Errorf("a photo was kept that cannot be served: %v", err)
		}
	})
}
