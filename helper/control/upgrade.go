package control

import (
	"context"
	"os/exec"
	"strings"
	"time"

	"tacit/helper/internal/rpc"
	"tacit/helper/internal/spawn"
	"tacit/helper/internal/version"
)

// retireOlder ends a daemon that is older than both this client and the program
// that would replace it, and gives the arguments that it ran with. As each
// restart moves to a later build, two builds cannot restart each other in turn.
//
// Any failure leaves the daemon running, which serves better than none.
func (c *Client) retireOlder(ctx context.Context) (args []string) {
	old, err := call[version.Stamp](ctx, c, rpc.Stamp, rpc.None{})
	if err != nil || !old.Before(version.Own()) {
		return nil
	}
	program, err := spawn.Find("tacit")
	if err != nil {
		return nil
	}
	out, err := exec.CommandContext(ctx, program, "stamp").Output()
	if err != nil {
		return nil
	}
	// The daemon decides, so that of two clients the slower does not end the successor.
	answer, err := call[rpc.Retirement](ctx, c, rpc.Retire, version.Parse(strings.TrimSpace(string(out))))
	if err != nil || !answer.Accepted {
		return nil
	}
	for now := old; err == nil && now == old; now, err = call[version.Stamp](ctx, c, rpc.Stamp, rpc.None{}) {
		time.Sleep(10 * time.Millisecond)
	}
	return answer.Args
}
