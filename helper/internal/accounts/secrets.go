package accounts

import (
	"slices"
	"time"

	"tacit/vault"
)

// A new password takes effect only when the browser finishes its login, which
// the helper does not see. So it is kept as a candidate beside the old one
// until either shows which the IdP holds.
const (
	// candidateLife is well past the end of any login that could still commit one.
	candidateLife = time.Hour
	maxCandidates = 3
)

// Secrets lists the passwords, each with its key, that may be an account's
// present one: candidates first, newest first.
func Secrets(a vault.Account) []vault.Candidate {
	secrets := append([]vault.Candidate{{Password: a.Password, Key: a.Key}}, a.Candidates...)
	slices.Reverse(secrets)
	return secrets
}

// Adopt records that a secret has worked. It may be one of Secrets, or just typed.
func Adopt(a *vault.Account, worked vault.Candidate) {
	// A renaming's candidate has the same password as the account, and only its own key confirms it.
	confirmed := func(c vault.Candidate) bool {
		return c.Password == worked.Password && (c.Added.Equal(worked.Added) || c.Password != a.Password)
	}
	if i := slices.IndexFunc(a.Candidates, confirmed); i >= 0 {
		a.Candidates = a.Candidates[i+1:] // the IdP voided the earlier ones when it took this one
	}
	a.Candidates = slices.DeleteFunc(slices.Clone(a.Candidates), func(c vault.Candidate) bool { return time.Since(c.Added) > candidateLife })
	a.Password, a.Key, a.PriorKey = worked.Password, worked.Key, nil
}

// Propose records a new password that the IdP has staged.
func Propose(a *vault.Account, password string, key *vault.DeviceKey) {
	if a.Password == "" {
		a.Password, a.Key = password, key
		return
	}
	a.Candidates = append(a.Candidates[max(0, len(a.Candidates)+1-maxCandidates):], vault.Candidate{Password: password, Key: key, Added: time.Now()})
}

// dropKeys erases every device key of an account, and no password.
func dropKeys(a *vault.Account) {
	a.Key, a.PriorKey = nil, nil
	for i := range a.Candidates {
		a.Candidates[i].Key = nil
	}
}
