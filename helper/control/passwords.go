package control

import (
	"context"

	"tacit/helper/internal/rpc"
)

// Strength is an estimate of how hard a password is to guess.
type Strength struct {
	// Score runs from 0, guessed at once, to 4.
	Score int `json:"score"`
	// Verdict says the same in words.
	Verdict string `json:"verdict"`
}

// Strength estimates a password's strength.
func (c *Client) Strength(ctx context.Context, password string) (Strength, error) {
	return call[Strength](ctx, c, rpc.Strength, rpc.Text{Text: password})
}

// GeneratePassword makes a random password. A length of 0 means the usual one.
func (c *Client) GeneratePassword(ctx context.Context, length int, symbols bool) (string, error) {
	return call[string](ctx, c, rpc.GeneratePassword, rpc.Recipe{Length: length, Symbols: symbols})
}
