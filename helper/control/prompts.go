package control

import (
	"context"

	"tacit/helper/internal/rpc"
)

// A Step is what a sign-in needs from the user. Any may be refused with
// [Client.Deny]. Later releases may add steps.
type Step string

const (
	// StepCreate waits for [Client.Create].
	StepCreate Step = "create"
	// StepUnlock takes MasterPassword, or none to use the keyring. The answer
	// also approves a plain sign-in at a known IdP, as User or as its only account.
	// [Client.Unlock] moves it on too, without approving.
	StepUnlock Step = "unlock"
	// StepContact asks whether to contact an IdP that is not in the keychain.
	StepContact Step = "contact"
	// StepApprove takes one of Accounts (or none, if there is just one), or User
	// and Password for another; and Remember.
	StepApprove Step = "approve"
	// StepPassword is StepApprove where no saved password will do.
	StepPassword Step = "password"
	// StepEnrol takes NewPassword, and Invitation if NeedsInvitation.
	StepEnrol Step = "enrol"
	// StepChange takes NewPassword unless NewUser is set, and Password if NeedsPassword.
	StepChange Step = "change"
	// StepKeyChanged warns that the IdP's key is not the pinned one. An answer
	// chooses to verify the IdP again by password.
	StepKeyChanged Step = "key-changed"
	// StepRetry says that the IdP could not be reached. An answer tries again.
	StepRetry Step = "retry"
	// StepWorking needs nothing. Done and Total may show its progress.
	StepWorking Step = "working"

	// StepDone, StepDenied and StepFailed are final.
	StepDone   Step = "done"
	StepDenied Step = "denied"
	StepFailed Step = "failed"
)

// Final reports whether the sign-in is over.
func (s Step) Final() bool { return s == StepDone || s == StepDenied || s == StepFailed }

// A Prompt is a sign-in in progress. Its texts hold no control characters.
type Prompt struct {
	ID string `json:"id"`
	// Turn rises with each new question, so that an answer meets only the one that was shown.
	Turn int  `json:"turn"`
	Step Step `json:"step"`
	// IdP is the full origin, in ASCII.
	IdP string `json:"idp"`
	// Known says that the IdP's key is pinned: the user has signed in there before.
	Known bool `json:"known"`
	// LookAlike, if set, is a sentence that says why IdP may be an imitation.
	LookAlike string `json:"look_alike,omitempty"`

	// These are what the IdP says, and empty until it has been contacted.
	Service     string `json:"service"`
	ServiceName string `json:"service_name,omitempty"`
	// Purpose is "sign-in", "confirm", "enrol", "change" or "rename".
	Purpose     string `json:"purpose,omitempty"`
	Fingerprint string `json:"fingerprint,omitempty"`
	NewUser     string `json:"new_user,omitempty"`

	// User is the account that the login is for, or that was last tried.
	User     string   `json:"user,omitempty"`
	Accounts []Choice `json:"accounts,omitempty"`

	NeedsPassword   bool `json:"needs_password,omitempty"`
	NeedsInvitation bool `json:"needs_invitation,omitempty"`

	// Problem is a sentence or two on what went wrong and what to do. With
	// Alarm, it means that the site may be a false IdP.
	Problem string `json:"problem,omitempty"`
	Alarm   bool   `json:"alarm,omitempty"`

	Done  int `json:"done,omitempty"`
	Total int `json:"total,omitempty"`
}

// A Choice is a saved account that could sign in.
type Choice struct {
	ID   string `json:"id"`
	User string `json:"user"`
}

// An Answer says yes to a prompt's Step, and gives what that step takes.
type Answer struct {
	MasterPassword string `json:"master_password,omitempty"`
	// Account is the ID of a Choice.
	Account  string `json:"account,omitempty"`
	User     string `json:"user,omitempty"`
	Password string `json:"password,omitempty"`
	// Remember approves this service from now on without asking.
	Remember bool `json:"remember,omitempty"`
	// NewPassword has at least 8 characters. If it is empty, one is generated.
	NewPassword string `json:"new_password,omitempty"`
	Invitation  string `json:"invitation,omitempty"`
}

// Pending lists the sign-ins that have asked for the user and are not over, oldest first.
func (c *Client) Pending(ctx context.Context) ([]Prompt, error) {
	return call[[]Prompt](ctx, c, rpc.Pending, rpc.None{})
}

// Answer answers a prompt as it was shown, waits while the daemon works, and
// returns its next question or its end. A wrong password or the like is not an
// error but a question with a Problem; only StepUnlock fails as [Client.Unlock]
// does. Ending ctx stops the wait, not the sign-in.
func (c *Client) Answer(ctx context.Context, shown Prompt, answer Answer) (Prompt, error) {
	return call[Prompt](ctx, c, rpc.Answer, rpc.With[Answer]{ID: shown.ID, Turn: shown.Turn, Value: answer})
}

// Deny refuses or cancels a sign-in, which sends its browser back to the service.
func (c *Client) Deny(ctx context.Context, id string) error {
	return do(ctx, c, rpc.Deny, rpc.Item{ID: id})
}

// Invite hands over an invitation link, for an enrolment within the next 10 minutes.
func (c *Client) Invite(ctx context.Context, link string) error {
	return do(ctx, c, rpc.Invite, rpc.Text{Text: link})
}
