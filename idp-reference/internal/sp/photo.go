package sp

import (
	"errors"
	"fmt"
	"image"
	_ "image/gif" // Each of these makes image.DecodeConfig accept a format.
	_ "image/jpeg"
	_ "image/png"
	"io"
	"io/fs"
	"net/http"
	"os"
	"time"

	_ "golang.org/x/image/webp"
)

// Both limits are above what phone cameras make.
const (
	maxPhotoBytes  = 32 << 20
	maxPhotoPixels = 250_000_000
)

// A badPhoto is a reason, written for the user, why an upload was refused.
type badPhoto struct {
	status int
	text   string
}

func (b badPhoto) Error() string { return b.text }

var (
	noPhoto       = badPhoto{http.StatusBadRequest, "No file arrived, or it was empty. Choose a photo and try again."}
	photoCutOff   = badPhoto{http.StatusBadRequest, "The upload was cut off. Please try again."}
	notAPhoto     = badPhoto{http.StatusUnsupportedMediaType, "That file is not a JPEG, PNG, GIF or WebP picture. Save it in one of those formats and try again."}
	photoTooLarge = badPhoto{http.StatusRequestEntityTooLarge, fmt.Sprintf("That photo is too large. Choose one of up to %d MB and %d megapixels.", maxPhotoBytes>>20, maxPhotoPixels/1_000_000)}
)

func (s *Server) account(w http.ResponseWriter, _ *http.Request, current session) {
	s.showAccount(w, current, badPhoto{status: http.StatusOK})
}

func (s *Server) showAccount(w http.ResponseWriter, current session, refused badPhoto) {
	_, err := os.Stat(s.store.photoPath(current.person))
	pages.Render(w, refused.status, "account", struct {
		Service, User, Provider, Error string
		HasPhoto                       bool
		MaxBytes, MaxMB                int
	}{s.cfg.Name, current.name, current.provider.Host, refused.text, err == nil, maxPhotoBytes, maxPhotoBytes >> 20})
}

// photo has one address for everybody, so there is no other person's to ask for.
func (s *Server) photo(w http.ResponseWriter, r *http.Request, current session) {
	f, err := os.Open(s.store.photoPath(current.person))
	if errors.Is(err, fs.ErrNotExist) {
		s.show(w, notFound)
		return
	} else if err != nil {
		s.fail(w, internalError, err)
		return
	}
	defer f.Close()
	_, format, err := image.DecodeConfig(f)
	if err != nil {
		s.fail(w, internalError, err)
		return
	}
	w.Header().Set("Content-Type", "image/"+format)
	w.Header().Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; sandbox")
	w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
	http.ServeContent(w, r, "", time.Time{}, f)
}

func (s *Server) uploadPhoto(w http.ResponseWriter, r *http.Request, current session) {
	// A photo on a slow link needs longer than other requests are given.
	deadline := time.Now().Add(10 * time.Minute)
	control := http.NewResponseController(w)
	_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline)

	var refused badPhoto
	switch err := s.store.replace(s.store.photoPath(current.person), func(f *os.File) error { return receivePhoto(f, w, r) }); {
	case errors.As(err, &refused):
		s.showAccount(w, current, refused)
	case err != nil:
		s.fail(w, internalError, err)
	default:
		http.Redirect(w, r, "/account", http.StatusSeeOther)
	}
}

// receivePhoto reads only the picture's header, so a file made to exhaust a
// decoder harms at most its owner's browser.
func receivePhoto(f *os.File, w http.ResponseWriter, r *http.Request) error {
	const limit = maxPhotoBytes + 1<<16 // with room for the form around it
	if r.ContentLength > limit {
		return photoTooLarge
	}
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	form, err := r.MultipartReader()
	if err != nil {
		return noPhoto
	}
	part, err := form.NextPart()
	if err != nil || part.FormName() != "photo" {
		return noPhoto
	}
	size, err := io.Copy(f, io.LimitReader(part, maxPhotoBytes+1))
	var diskError *fs.PathError
	switch {
	case errors.As(err, &diskError):
		return err
	case size > maxPhotoBytes:
		return photoTooLarge
	case err != nil:
		return photoCutOff
	case size == 0:
		return noPhoto
	}
	header, _, err := image.DecodeConfig(io.NewSectionReader(f, 0, size))
	if err != nil {
		return notAPhoto
	}
	if int64(header.Width)*int64(header.Height) > maxPhotoPixels {
		return photoTooLarge
	}
	return nil
}

func (s *Server) removePhoto(w http.ResponseWriter, r *http.Request, current session) {
	if err := os.Remove(s.store.photoPath(current.person)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.fail(w, internalError, err)
		return
	}
	http.Redirect(w, r, "/account", http.StatusSeeOther)
}
