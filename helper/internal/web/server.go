// Package web is what the daemon shows to browsers: sign-ins, and nothing else.
package web

import (
	"crypto/rand"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"sync"
	"time"

	"github.com/gorilla/mux"

	"tacit/assets"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/loopback"
	"tacit/helper/internal/memory"
	"tacit/helper/internal/settings"
	"tacit/helper/internal/signin"
	"tacit/helper/internal/window"
)

//go:embed pages/* page.js
var files embed.FS

// thisRun is part of the script's address, so that a script cached from whoever held the port before is not used.
var thisRun = rand.Text()

// pages are parsed when first needed, so that other commands start sooner.
var pages = sync.OnceValue(func() *assets.Set {
	return assets.Pages(files, "pages/*.html", template.FuncMap{"thisRun": func() string { return thisRun }})
})

const maxForm = 32 << 10

// A Site serves the daemon's pages.
type Site struct {
	Queue     *signin.Queue
	Keychains *keychain.Manager
	Settings  *settings.File
	Window    *window.Keeper
	Ports     loopback.Range
}

// Server returns an HTTP server for the site.
func (s *Site) Server() *http.Server {
	router := mux.NewRouter()
	router.HandleFunc("/", s.home).Methods(http.MethodGet)
	router.HandleFunc("/login", navigation(s.login)).Methods(http.MethodGet)
	router.HandleFunc("/continue", navigation(s.forTab(s.resume))).Methods(http.MethodGet)
	router.HandleFunc("/answer", navigation(s.forTab(s.answer))).Methods(http.MethodPost)
	router.HandleFunc("/news", s.forTab(s.news)).Methods(http.MethodPost)
	router.HandleFunc("/strength", s.forTab(s.strength)).Methods(http.MethodPost)
	router.Handle("/page.js", http.FileServerFS(files)).Methods(http.MethodGet)
	router.PathPrefix("/assets/").Handler(assets.Handler())
	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		notice(w, http.StatusNotFound, "There is no such page", "Tacit shows only sign-ins here. Start from the service that you want to use.")
	})
	return &http.Server{
		Handler:           s.guard(memory.ReleaseAfter(limitForms(router))),
		ConnContext:       withPeer,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
}

func limitForms(next http.Handler) http.Handler {
	return http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > maxForm {
			notice(w, http.StatusRequestEntityTooLarge, "That is too much text", fmt.Sprintf("A form may have at most %d KiB. Go back, and check what you pasted.", maxForm>>10))
			return
		}
		next.ServeHTTP(w, r)
	}), maxForm)
}

func (s *Site) home(w http.ResponseWriter, _ *http.Request) {
	notice(w, http.StatusOK, "Tacit is running", "There is nothing to do here. When a service asks you to sign in, Tacit will ask for your approval.")
}

func notice(w http.ResponseWriter, status int, title, text string) {
	pages().Render(w, status, "notice", struct{ Title, Text string }{title, text})
}
