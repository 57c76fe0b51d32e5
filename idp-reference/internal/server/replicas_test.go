//go:build interop && unix

package server_test

import (
	"net/http"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/pgtest"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

func TestInteropReplicas(t *testing.T) {
	cluster := pgtest.Start(t)
	for _, proof := range []protocol.Proof{protocol.Opaque, protocol.Rounds} {
		t.Run(string(proof), func(t *testing.T) {
			ctx := t.Context()
			idp := idptest.Start(t, idptest.Options{Proof: proof, Database: cluster.NewDatabase(t), Replicas: 2})
			invitation, err := idp.Users.Invite(ctx, users.Profile{Name: "ada"}, time.Hour)
			idptest.Must(t, err)
			helper, wiki, b := idp.NewHelper("ada", "a password"), idp.AddService("wiki", nil), idp.NewBrowser()
			returnURL, err := helper.Enrol(b.Submit(b.Get(invitation.Link)), invitation.Link)
			idptest.Must(t, err)
			b.Get(returnURL).Expect(http.StatusOK, "Your account is ready")
			wiki.Accept(b.Get(wiki.URL()))
			b.Post("/account/signout", nil).Expect(http.StatusOK, "Signing out")

			idptest.Must(t, keys.RotateProtocol(ctx, idp.Store, "test"))
			helper.Key = nil
			wiki.Accept(b.Get(helper.Approve(b.Get(wiki.URL()))))

			b = idp.NewBrowser()
			if n := finishAtOnce(t, b, helper.Approve(b.Get(wiki.URL())), 50); n != 1 {
				t.Errorf("one code worked %d times", n)
			}
			if events := idp.Events("sign-in"); len(events) != 3 || events[1].Method != string(proof) || events[2].Method != "key" {
				t.Errorf("the sign-ins are %+v", events)
			}

			backup := filepath.Join(t.TempDir(), "backup")
			idptest.Must(t, idp.Backup(ctx, backup, "test"))
			moved := instance.Location{Database: cluster.NewDatabase(t), KeyFile: idp.Location.KeyPath()}
			idptest.Must(t, instance.Restore(ctx, moved, backup, "test"))
			restored, err := instance.Open(ctx, moved)
			idptest.Must(t, err)
			defer restored.Close()
			_, err = restored.Store.Device(ctx, helper.Key.ID)
			idptest.Must(t, err)
		})
	}
}

// finishAtOnce opens a URL many times in parallel, each time with the cookies
// that the browser has now, and counts the successes.
func finishAtOnce(t *testing.T, b *idptest.Browser, address string, times int) int64 {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
	idptest.Must(t, err)
	for _, cookie := range b.Client.Jar.Cookies(request.URL) {
		request.AddCookie(cookie)
	}
	var successes atomic.Int64
	var tries sync.WaitGroup
	for range times {
		tries.Go(func() {
			response, err := http.DefaultClient.Do(request.Clone(t.Context()))
			if err != nil {
				t.Error(err)
				return
			}
			defer response.Body.Close()
			if response.StatusCode == http.StatusOK {
				successes.Add(1)
			} else if response.StatusCode != http.StatusGone {
				t.Errorf("a loser got %s", response.Status)
			}
		})
	}
	tries.Wait()
	return successes.Load()
}
