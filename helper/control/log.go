package control

import (
	"context"
	"time"

	"tacit/helper/internal/rpc"
)

// An Outcome says how an attempt ended.
type Outcome string

// The outcomes. OutcomeRefused is an IdP that Tacit would not trust.
const (
	OutcomeSuccess       Outcome = "success"
	OutcomeWrongPassword Outcome = "wrong-password"
	OutcomeDenied        Outcome = "denied"
	OutcomeRefused       Outcome = "refused"
	OutcomeFailed        Outcome = "failed"
)

// An Event is a line of the sign-in history.
type Event struct {
	Time        time.Time `json:"time"`
	IdP         string    `json:"idp"`
	Service     string    `json:"service"`
	ServiceName string    `json:"service_name,omitempty"`
	User        string    `json:"user"`
	Purpose     string    `json:"purpose,omitempty"`
	Outcome     Outcome   `json:"outcome"`
	// Method is "opaque", "rounds" or "key", and empty if none was tried.
	Method string `json:"method"`
}

// Log gives the newest 5,000 events, oldest first.
func (c *Client) Log(ctx context.Context) ([]Event, error) {
	return call[[]Event](ctx, c, rpc.Log, rpc.None{})
}
