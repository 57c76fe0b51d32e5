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

// PasswordOptions say what a generated password is made of.
type PasswordOptions struct {
	// Length is the usual one unless set.
	Length int
	// Symbols adds punctuation to the letters and digits.
	Symbols bool
}

// GeneratePassword makes a random password.
func (c *Client) GeneratePassword(ctx context.Context, options PasswordOptions) (string, error) {
	return call[string](ctx, c, rpc.GeneratePassword, rpc.Recipe{Length: options.Length, Symbols: options.Symbols})
}
