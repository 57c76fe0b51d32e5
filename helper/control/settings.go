package control

import (
	"context"

	"tacit/helper/internal/rpc"
)

// A PromptMode says where sign-ins ask for the user. `tacit approve` always works.
type PromptMode string

const (
	// PromptAuto uses the app's window if one can be opened, and else the browser.
	PromptAuto PromptMode = "auto"
	// PromptWindow never takes a password in the browser.
	PromptWindow PromptMode = "window"
	// PromptBrowser uses the daemon's own pages, which screen readers can read.
	PromptBrowser PromptMode = "browser"
)

// Settings are the user's, for all keychains.
type Settings struct {
	// LockMinutes is the idle time before locking: 1 to 10080, or 0 for no timer.
	LockMinutes int        `json:"lock_minutes"`
	Prompt      PromptMode `json:"prompt"`
	// Hosts are further names, up to 16, by which browsers may reach the daemon.
	Hosts []string `json:"hosts"`
}

// Settings gives the settings.
func (c *Client) Settings(ctx context.Context) (Settings, error) {
	return call[Settings](ctx, c, rpc.Settings, rpc.None{})
}

// SetSettings saves the settings, which take effect at once.
func (c *Client) SetSettings(ctx context.Context, settings Settings) error {
	return do(ctx, c, rpc.SetSettings, settings)
}
