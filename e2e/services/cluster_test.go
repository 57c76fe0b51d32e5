//go:build interop && linux

package services

import (
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"

	"tacit/e2e/internal/rig"
)

// A cluster is a Stack whose IdP is two replicas on one PostgreSQL.
type cluster struct {
	*rig.Stack
	replicas [2]*rig.Process
	routes   [2]*rig.Proxy
	served   [2]atomic.Int64
	turn     atomic.Int64
}

func newCluster(t *testing.T, proof string) *cluster {
	c, helper := &cluster{}, rig.NewHelper(t).Init()
	env := []string{"TACIT_IDP_DATABASE=" + rig.NewPostgres(t, "-F"), "TACIT_IDP_KEY_FILE=" + filepath.Join(t.TempDir(), "secret.key")}
	for i := range c.replicas {
		port := rig.FreePort(t)
		c.replicas[i] = rig.NewProcess(t, rig.Program(t, "tacit-idp"), port,
			"serve", "--listen", fmt.Sprint("127.0.0.1:", port), "--helper-url", helper.URL, "--trusted-proxy", "127.0.0.1")
		c.replicas[i].Env = env
		c.routes[i] = rig.NewProxy(t, "replica", port)
	}
	idp := &rig.IdP{Process: c.replicas[0], Proxy: rig.NewProxy(t, "idp", 0)}
	idp.Intercept(func(x *rig.Exchange) { c.balance(x) })
	idp.Run("", "init", "--url", idp.URL, "--proof", proof)
	idp.AddUser("alice", rig.Password)
	for _, replica := range c.replicas {
		replica.Start()
	}
	c.Stack = rig.StackOf(t, helper, idp, rig.NewSP(t, "sp", idp))
	return c
}

// balance gives requests to the replicas in turn, passing over one that is down.
// It returns the replica that answered.
func (c *cluster) balance(x *rig.Exchange) *rig.Process {
	i := c.turn.Add(1) % 2
	if c.routes[i].Forward(x); x.Status == 0 {
		i = 1 - i
		c.routes[i].Forward(x)
	}
	c.served[i].Add(1)
	return c.replicas[i]
}
