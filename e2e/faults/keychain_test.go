package faults

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"filippo.io/age"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

const (
	// site is never contacted: its accounts have no device keys.
	site = "https://idp.example.org"
	// batch is how many accounts an import or a restore brings.
	batch = 10
)

// content is what a keychain should hold.
type content struct {
	master string
	// accounts gives each user's title, which is their password too. A listing so shows an edit.
	accounts map[string]string
}

// A keychain is a daemon's, with a record of what it should hold.
type keychain struct {
	*daemon
	content
	t      *testing.T
	serial int
}

// A change is yet to be made.
type change struct {
	make  func() error
	after content
}

func newKeychain(t *testing.T) *keychain {
	return &keychain{daemon: newDaemon(t), content: content{rig.MasterPassword, map[string]string{}}, t: t}
}

func (k *keychain) apply(c change) {
	k.t.Helper()
	rig.Check(k.t, c.make())
	k.content = c.after
}

func (k *keychain) fresh(prefix string) string {
	k.serial++
	return fmt.Sprint(prefix, k.serial)
}

func (k *keychain) clone() content { return content{k.master, maps.Clone(k.accounts)} }

func (k *keychain) list() []control.Account {
	k.t.Helper()
	accounts, err := k.client.Accounts(k.t.Context())
	rig.Check(k.t, err)
	return slices.DeleteFunc(accounts, func(a control.Account) bool { return a.IdP != site })
}

func (k *keychain) titles() map[string]string {
	k.t.Helper()
	titles := map[string]string{}
	for _, a := range k.list() {
		titles[a.User] += a.Title // a double would show
	}
	return titles
}

func (k *keychain) wantTitles() {
	k.t.Helper()
	if titles := k.titles(); !maps.Equal(titles, k.accounts) {
		k.t.Fatalf("the keychain has %v, want %v", titles, k.accounts)
	}
}

// wantSecrets checks the master password and every account's.
func (k *keychain) wantSecrets() {
	k.t.Helper()
	exported, err := k.client.Export(k.t.Context(), k.master)
	rig.Check(k.t, err)
	rows, err := csv.NewReader(bytes.NewReader(exported)).ReadAll()
	rig.Check(k.t, err)
	passwords := map[string]string{}
	for _, row := range rows {
		if strings.HasPrefix(row[1], site) {
			passwords[row[2]] += row[3]
		}
	}
	if !maps.Equal(passwords, k.accounts) {
		k.t.Fatalf("the keychain has the passwords %v, want %v", passwords, k.accounts)
	}
}

func (k *keychain) add() change {
	after, user, secret := k.clone(), k.fresh("user"), k.fresh("secret")
	after.accounts[user] = secret
	return change{func() error {
		_, err := k.client.AddAccount(k.t.Context(), control.AccountFields{IdP: new(site), User: &user, Title: &secret, Password: &secret})
		return err
	}, after}
}

func (k *keychain) pick() control.Account {
	accounts := k.list()
	return accounts[k.serial%len(accounts)]
}

func (k *keychain) edit() change {
	after, a, secret := k.clone(), k.pick(), k.fresh("secret")
	after.accounts[a.User] = secret
	return change{func() error {
		_, err := k.client.EditAccount(k.t.Context(), a.ID, control.AccountFields{Title: &secret, Password: &secret})
		return err
	}, after}
}

func (k *keychain) remove() change {
	after, a := k.clone(), k.pick()
	delete(after.accounts, a.User)
	return change{func() error { return k.client.RemoveAccount(k.t.Context(), a.ID) }, after}
}

// many writes a batch of new accounts in a format that takes the site, the user and the secret.
func (k *keychain) many(format string) (entries []string, after content) {
	after = k.clone()
	for range batch {
		user, secret := k.fresh("user"), k.fresh("secret")
		entries, after.accounts[user] = append(entries, fmt.Sprintf(format, site, user, secret)), secret
	}
	return entries, after
}

func (k *keychain) importCSV() change {
	rows, after := k.many("%[3]s,%[1]s,%[2]s,%[3]s")
	return change{func() error {
		_, err := k.client.Import(k.t.Context(), []byte("name,url,username,password\n"+strings.Join(rows, "\n")), control.ImportOptions{})
		return err
	}, after}
}

func (k *keychain) restore() change {
	const passphrase = "of the backup"
	accounts, after := k.many(`{"idp": %[1]q, "user": %[2]q, "title": %[3]q, "password": %[3]q}`)
	recipient, err := age.NewScryptRecipient(passphrase)
	rig.Check(k.t, err)
	recipient.SetWorkFactor(1) // the file says how long it takes to open
	var backup bytes.Buffer
	w, err := age.Encrypt(&backup, recipient)
	rig.Check(k.t, err)
	_, err = io.WriteString(w, `{"format": "tacit-backup", "version": 1, "accounts": [`+strings.Join(accounts, ",")+"]}")
	rig.Check(k.t, errors.Join(err, w.Close()))
	return change{func() error {
		_, err := k.client.Restore(k.t.Context(), backup.Bytes(), passphrase)
		return err
	}, after}
}

func (k *keychain) changePassword() change {
	after := content{k.fresh(rig.MasterPassword), k.accounts}
	return change{func() error {
		code, err := k.client.ChangeMasterPassword(k.t.Context(), "", control.Secret{RecoveryCode: k.code}, after.master)
		if err == nil {
			k.code = code
		}
		return err
	}, after}
}
