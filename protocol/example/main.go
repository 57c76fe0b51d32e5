// Command example is the smallest IdP: one user, alice, kept in memory. Run it,
// type a password for her, and open the address that it prints.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/gorilla/mux"

	"tacit/protocol"
)

type accounts struct {
	alice protocol.Account
	keys  sync.Map // id → protocol.DeviceKey
}

func (a *accounts) Account(_ context.Context, name string) (protocol.Account, error) {
	if name != a.alice.Name {
		return protocol.Account{}, protocol.ErrNotFound
	}
	return a.alice, nil
}

func (a *accounts) DeviceKey(_ context.Context, id string) (protocol.DeviceKey, protocol.Account, error) {
	if key, ok := a.keys.Load(id); ok {
		return key.(protocol.DeviceKey), a.alice, nil
	}
	return protocol.DeviceKey{}, protocol.Account{}, protocol.ErrNotFound
}

func (a *accounts) RevokeKey(_ context.Context, id string) error { a.keys.Delete(id); return nil }

func main() {
	port := flag.String("port", "8090", "port to listen on")
	helper := flag.String("helper-url", protocol.DefaultHelperURL, "where browsers find the helper")
	flag.Parse()
	origin, keys, users := "http://localhost:"+*port, protocol.GenerateKeys(), &accounts{alice: protocol.Account{ID: "1", Name: "alice"}}
	server, err := protocol.NewServer(protocol.Config{
		Origin: origin, Accounts: users,
		Keys: func(context.Context) (*protocol.Keys, error) { return keys, nil },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print("Password for alice: ")
	input := bufio.NewScanner(os.Stdin)
	input.Scan()
	if users.alice.Record, err = server.NewRecord(context.Background(), "alice", input.Text()); err != nil {
		log.Fatal(err)
	}

	router := mux.NewRouter()
	router.Handle(protocol.HelloPath, server)
	router.Handle(protocol.MessagePath, server)
	router.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		id, err := server.Begin(w, r, protocol.Login{Service: protocol.Service{ID: origin, Name: "Example"}})
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		http.Redirect(w, r, server.HelperLink(*helper, id), http.StatusSeeOther)
	})
	router.HandleFunc(protocol.FinishPath, func(w http.ResponseWriter, r *http.Request) {
		result, err := server.Finish(w, r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
		if result.NewKey != nil {
			users.keys.Delete(result.KeyID)
			users.keys.Store(result.NewKey.ID, *result.NewKey)
		}
		fmt.Fprintf(w, "Signed in as %s by %s.\n", result.Account.Name, result.Method)
	})
	fmt.Println("Open", origin)
	log.Fatal((&http.Server{Addr: "127.0.0.1:" + *port, Handler: router, ReadTimeout: 30 * time.Second}).ListenAndServe())
}
