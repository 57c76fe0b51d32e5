// Package assets holds what every Tacit program shows: the icon, the style
// sheet and the page layout.
package assets

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"net/http"
	"time"

	"github.com/gorilla/mux"
)

// IconPNG is the icon at 256 by 256 pixels.
//
//go:embed icon.png
var IconPNG []byte

//go:embed icon.svg
var iconSVG []byte

//go:embed style.css
var styleSheet []byte

// Handler serves /assets/style.css and /assets/icon.svg. Mount it at the
// prefix /assets/ without stripping the prefix.
func Handler() http.Handler {
	r := mux.NewRouter()
	r.Handle("/assets/style.css", file("text/css; charset=utf-8", styleSheet)).Methods(http.MethodGet, http.MethodHead)
	r.Handle("/assets/icon.svg", file("image/svg+xml", iconSVG)).Methods(http.MethodGet, http.MethodHead)
	return r
}

// file names its content type because on Windows the mime package takes types
// from the registry, where they are sometimes wrong.
func file(contentType string, content []byte) http.HandlerFunc {
	etag := fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", contentType)
		h.Set("X-Content-Type-Options", "nosniff")
		// Other sites may not embed these, as a load event would tell them that Tacit is installed.
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "max-age=600")
		h.Set("ETag", etag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}
