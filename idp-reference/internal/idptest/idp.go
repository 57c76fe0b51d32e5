// Package idptest runs an IdP inside a test, with stand-ins for the browser, the
// helper and a SAML service that speak to it over HTTP.
package idptest

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

// Password is that of every user whom AddUser adds.
const Password = "correct horse battery staple"

// Options vary an IdP. The zero value gives one replica with the default proof on SQLite.
type Options struct {
	Proof     protocol.Proof
	Database  string
	ByName    bool // serve as localhost, since passkeys do not work for an IP address
	Replicas  int  // they take requests in turn
	Configure func(*server.Config)
}

// An IdP serves on loopback until its test ends.
type IdP struct {
	*instance.Instance // opened apart from the replicas, as a command would
	T                  testing.TB
	Location           instance.Location
	Users              users.Admin
	Services           services.Admin
	Replicas           []*server.Server
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Start sets up an IdP and serves it.
func Start(t testing.TB, o Options) *IdP {
	t.Helper()
	slog.SetLogLoggerLevel(slog.LevelWarn)
	if o.Proof == "" {
		o.Proof = protocol.Opaque
	}
	idp := &IdP{T: t, Location: instance.Location{Dir: t.TempDir(), Database: o.Database}}
	var turn atomic.Int64
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		idp.Replicas[int(turn.Add(1))%len(idp.Replicas)].ServeHTTP(w, r)
	}))
	host := front.Listener.Addr().String()
	if o.ByName {
		host = strings.Replace(host, "127.0.0.1", "localhost", 1)
	}
	Must(t, instance.Init(t.Context(), idp.Location, "http://"+host, o.Proof, "test"))
	idp.Instance = idp.open()
	exchange, err := idp.Protocol(protocol.Config{})
	Must(t, err)
	idp.Users = users.Admin{Store: idp.Store, Protocol: exchange, Actor: "test"}
	idp.Services = services.Admin{Store: idp.Store, Actor: "test"}

	config := server.Defaults()
	if o.Configure != nil {
		o.Configure(&config)
	}
	ctx, stop := context.WithCancel(context.Background())
	var chores sync.WaitGroup
	for range max(o.Replicas, 1) {
		replica, err := server.New(idp.open(), config)
		Must(t, err)
		chores.Go(func() { replica.Chores(ctx) })
		idp.Replicas = append(idp.Replicas, replica)
	}
	front.Start()
	t.Cleanup(func() {
		front.Close()
		stop()
		chores.Wait()
	})
	return idp
}

func (idp *IdP) open() *instance.Instance {
	i, err := instance.Open(idp.T.Context(), idp.Location)
	Must(idp.T, err)
	idp.T.Cleanup(func() { i.Close() })
	return i
}

// AddUser adds a user who has Password, and returns a helper that knows it.
func (idp *IdP) AddUser(p users.Profile) *Helper {
	idp.T.Helper()
	u, err := idp.Users.Add(idp.T.Context(), p, Password)
	Must(idp.T, err)
	return idp.NewHelper(u.Name, Password)
}

// Events returns the audit log's events of one action.
func (idp *IdP) Events(action string) (events []store.Event) {
	idp.T.Helper()
	Must(idp.T, idp.Store.EachEvent(idp.T.Context(), store.EventFilter{Action: action}, func(e store.Event) error {
		events = append(events, e)
		return nil
	}))
	return events
}
