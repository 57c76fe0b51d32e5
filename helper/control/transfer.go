package control

import (
	"context"

	"tacit/helper/internal/rpc"
)

// MaxFileSize is the size of the largest file that Import and Restore take.
const MaxFileSize = 128 << 20

// A Report says what became, or would become, of each entry of a file.
type Report struct {
	Added []Entry `json:"added"`
	// Merged entries were there already, and gained details.
	Merged []Entry `json:"merged"`
	Same   []Entry `json:"same"`
	// Conflicts differ from an account that is there. Both are kept.
	Conflicts []Entry  `json:"conflicts"`
	Skipped   []Entry  `json:"skipped"`
	Warnings  []string `json:"warnings"`
}

// An Entry is a row of a Report. Its texts come from the file.
type Entry struct {
	Line   int    `json:"line,omitempty"`
	IdP    string `json:"idp"`
	User   string `json:"user"`
	Title  string `json:"title,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// ImportOptions narrow an import.
type ImportOptions struct {
	// DryRun reports and changes nothing.
	DryRun bool
	// Sites, if any, are the only hosts to import, each with its subdomains.
	Sites []string
}

// Import adds the logins of a password manager's CSV export: all or none.
func (c *Client) Import(ctx context.Context, csv []byte, options ImportOptions) (Report, error) {
	return call[Report](ctx, c, rpc.Import, rpc.Transfer{Data: csv, DryRun: options.DryRun, Sites: options.Sites})
}

// Export gives every password, unencrypted, as CSV in Chrome's columns.
func (c *Client) Export(ctx context.Context, masterPassword string) ([]byte, error) {
	return call[[]byte](ctx, c, rpc.Export, rpc.Transfer{MasterPassword: masterPassword})
}

// Backup gives an age file, encrypted under passphrase, of all but the device keys.
func (c *Client) Backup(ctx context.Context, masterPassword, passphrase string) ([]byte, error) {
	return call[[]byte](ctx, c, rpc.Backup, rpc.Transfer{MasterPassword: masterPassword, Passphrase: passphrase})
}

// Restore merges a backup into the keychain, and overwrites nothing.
func (c *Client) Restore(ctx context.Context, backup []byte, passphrase string) (Report, error) {
	return call[Report](ctx, c, rpc.Restore, rpc.Transfer{Data: backup, Passphrase: passphrase})
}
