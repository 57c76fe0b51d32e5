//go:build interop && linux

package services

import (
	"bytes"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A crash befalls the replica that has handled the nth request to path.
type crash struct {
	path       string
	n          int64
	answerLost bool
}

func (c *cluster) survive(t *testing.T, at crash, signIn func()) {
	t.Helper()
	var seen atomic.Int64
	killed := make(chan *rig.Process, 1)
	c.IdP.Intercept(func(x *rig.Exchange) {
		if replica := c.balance(x); x.URL.Path == at.path && seen.Add(1) == at.n {
			replica.Kill()
			if at.answerLost {
				x.Status = 0
			}
			killed <- replica
		}
	})
	signIn()
	select {
	case replica := <-killed:
		replica.Start()
	default:
		t.Fatalf("the sign-in made only %d requests to %s", seen.Load(), at.path)
	}
}

// multiply sends a request 50 times at once, and passes on the one success that it expects.
func (c *cluster) multiply(t *testing.T, x *rig.Exchange) {
	copies := make([]rig.Exchange, 50)
	var sent sync.WaitGroup
	for i := range copies {
		copies[i] = *x
		sent.Go(func() { c.balance(&copies[i]) })
	}
	sent.Wait()
	successes := 0
	for _, answered := range copies {
		// A revoked key's 424 is a step taken: the channel goes on to the password.
		if answered.Status == http.StatusOK || answered.Status == http.StatusFailedDependency {
			successes++
			*x = answered
		} else if answered.Status/100 != 4 {
			t.Errorf("%s: a loser got the status %d", x.URL.Path, answered.Status)
		}
	}
	if successes != 1 {
		t.Errorf("%s: %d of 50 parallel uses succeeded", x.URL.Path, successes)
	}
}

func TestInteropTwoReplicas(t *testing.T) {
	for proof, partWay := range map[string]int64{"opaque": 1, "rounds": 100} {
		t.Run(proof, func(t *testing.T) {
			c := newCluster(t, proof)
			c.survive(t, crash{path: protocol.MessagePath, n: partWay}, func() { c.FirstSignIn().Close() })
			c.survive(t, crash{path: protocol.HelloPath, n: 1}, func() { c.Visit().Approve().SignedIn("alice").Close() })
			c.Helper.WantHistory(proof, "key")
			if a, b := c.served[0].Load(), c.served[1].Load(); a == 0 || b == 0 {
				t.Errorf("the replicas served %d and %d requests", a, b)
			}

			t.Log("A replica dies with its answer unsent, and the user tries again")
			c.IdP.RevokeDevices("alice")
			c.survive(t, crash{path: protocol.MessagePath, n: 2, answerLost: true}, func() {
				c.Visit().Approve().Wait("Cannot reach the identity provider").Approve().SignedIn("alice").Close()
			})

			t.Log("Each use of a code, and the first steps of a proof, 50 times at once")
			app := newClient(t, c.IdP)
			c.IdP.RevokeDevices("alice")
			var steps, codes atomic.Int64
			c.IdP.Intercept(func(x *rig.Exchange) {
				switch path := x.URL.Path; {
				case path == protocol.MessagePath && steps.Add(1) <= 5:
					c.multiply(t, x)
				case path == protocol.FinishPath, bytes.Contains(x.Body, []byte("grant_type=authorization_code")):
					codes.Add(1)
					c.multiply(t, x)
				default:
					c.balance(x)
				}
			})
			tab := c.Visit().Approve().SignedIn("alice")
			app.wantEnded(app.accept(tab.Open(app.signInURL())))
			steps.Store(0)
			c.Visit().Approve().SignedIn("alice")
			c.Helper.WantHistory(proof, "key")
			if steps.Load() == 0 || codes.Load() != 3 {
				t.Errorf("only %d steps and %d codes were tried", steps.Load(), codes.Load())
			}
		})
	}
}
