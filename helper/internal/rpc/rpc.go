// Package rpc names the calls of the control socket and holds the bodies that
// package control does not export. A call is a POST of JSON to its path.
package rpc

// MaxBody bounds a call's body; it allows for a 128 MiB file in base64.
const MaxBody = 172 << 20

// ListingBuffer is how much is sent at a time of the answer to Accounts, which is
// a count and then that many JSON values.
const ListingBuffer = 64 << 10

// The calls.
const (
	Status           = "/v1/status"
	Watch            = "/v1/watch"
	Stop             = "/v1/stop"
	Stamp            = "/v1/stamp"
	Retire           = "/v1/retire"
	Touch            = "/v1/touch"
	Create           = "/v1/keychain/create"
	Unlock           = "/v1/keychain/unlock"
	Lock             = "/v1/keychain/lock"
	ChangePassword   = "/v1/keychain/change-password"
	SetKeyring       = "/v1/keychain/set-keyring"
	Repair           = "/v1/keychain/repair"
	Accounts         = "/v1/account/list"
	AddAccount       = "/v1/account/add"
	EditAccount      = "/v1/account/edit"
	RemoveAccount    = "/v1/account/remove"
	Reveal           = "/v1/account/reveal"
	RevokeKey        = "/v1/account/revoke-key"
	Providers        = "/v1/idp/list"
	SetCA            = "/v1/idp/set-ca"
	Unpin            = "/v1/idp/unpin"
	Pending          = "/v1/prompt/list"
	Answer           = "/v1/prompt/answer"
	Deny             = "/v1/prompt/deny"
	Invite           = "/v1/prompt/invite"
	Log              = "/v1/log"
	Settings         = "/v1/settings/get"
	SetSettings      = "/v1/settings/set"
	Backup           = "/v1/transfer/backup"
	Restore          = "/v1/transfer/restore"
	Import           = "/v1/transfer/import"
	Export           = "/v1/transfer/export"
	GeneratePassword = "/v1/password/generate"
	Strength         = "/v1/password/strength"
)

// None is the body of a call or a result that has none.
type None struct{}

// Failure is the body of every answer whose status is not 200.
type Failure struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Retirement is the result of Retire, whose body is the successor's stamp.
// Every later release must be able to make both calls of an earlier one.
type Retirement struct {
	Accepted bool `json:"accepted"`
	// Args are those to start the successor with.
	Args []string `json:"args"`
}

// Watcher is the body of Watch.
type Watcher struct {
	App bool `json:"app"`
}

// Keychain is the body of the calls that open a keychain or change its slots.
type Keychain struct {
	Name         string `json:"name,omitempty"`
	Password     string `json:"password,omitempty"`
	RecoveryCode string `json:"recovery_code,omitempty"`
	NewPassword  string `json:"new_password,omitempty"`
	Keyring      bool   `json:"keyring,omitempty"`
}

// Item is the body of the calls about one account or prompt.
type Item struct {
	ID             string `json:"id"`
	MasterPassword string `json:"master_password,omitempty"`
}

// With is the body of the calls that bring something to an account or prompt.
type With[T any] struct {
	ID    string `json:"id"`
	Turn  int    `json:"turn,omitempty"`
	Value T      `json:"value"`
}

// Provider is the body of the calls about an IdP.
type Provider struct {
	IdP string `json:"idp"`
	CA  string `json:"ca,omitempty"`
}

// Transfer is the body of the calls that read or make a file.
type Transfer struct {
	Data           []byte   `json:"data,omitempty"`
	MasterPassword string   `json:"master_password,omitempty"`
	Passphrase     string   `json:"passphrase,omitempty"`
	DryRun         bool     `json:"dry_run,omitempty"`
	Sites          []string `json:"sites,omitempty"`
}

// Recipe is the body of GeneratePassword.
type Recipe struct {
	Length  int  `json:"length"`
	Symbols bool `json:"symbols"`
}

// Text is the body of the calls that take one secret text.
type Text struct {
	Text string `json:"text"`
}
