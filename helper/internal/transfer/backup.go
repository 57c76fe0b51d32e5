package transfer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"filippo.io/age"
	"filippo.io/age/armor"
	"golang.org/x/text/unicode/norm"

	"tacit/vault"
)

// ErrWrongPassphrase reports a passphrase that does not open a backup.
var ErrWrongPassphrase = errors.New("wrong passphrase; give the one chosen when the backup was made")

var errDamagedBackup = errors.New("the backup is damaged or cut short; try another copy of it")

// workFactor is age's own, as a power of two (256 MiB). Tests lower it.
var workFactor = 18

// maxWorkFactor caps what a file can make Restore spend, at 1 GiB.
const maxWorkFactor = 20

// Backup returns the keychain's accounts and pinned providers, without device keys or history,
// as an age file. The passphrase is used as typed, so that the age tool opens the file.
func Backup(v *vault.Vault, passphrase string) ([]byte, error) {
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return nil, errors.New("a backup needs a passphrase")
	}
	recipient.SetWorkFactor(workFactor)
	var p payload
	if err := inspect(v, func(tx *vault.Tx) error {
		p = newPayload(tx.Accounts(), v.Providers())
		return nil
	}); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	w, err := age.Encrypt(&out, recipient)
	if err != nil {
		return nil, err
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "\t")
	if err := errors.Join(encoder.Encode(p), w.Close()); err != nil {
		return nil, err
	}
	if out.Len() > MaxSize {
		return nil, fmt.Errorf("the backup would be larger than the %d MiB that can be restored; copy the keychain file instead", MaxSize>>20)
	}
	return out.Bytes(), nil
}

// Restore merges a backup into a keychain: all of it or, on an error, none. It replaces
// nothing, and adds nothing when repeated.
func Restore(v *vault.Vault, data []byte, passphrase string) (Report, error) {
	plain, err := decrypt(data, passphrase)
	if err != nil {
		return Report{}, err
	}
	defer clear(plain)
	p, err := parsePayload(plain)
	if err != nil {
		return Report{}, err
	}
	var report Report
	if err := v.Update(func(tx *vault.Tx) error { return p.mergeInto(tx, &report) }); err != nil {
		return Report{}, err
	}
	return report, nil
}

func (p payload) mergeInto(tx *vault.Tx, report *Report) error {
	m := newMerger(tx, report, restoredMark)
	for _, saved := range p.Accounts {
		if err := m.add(saved.account(), 0); err != nil {
			return err
		}
	}
	for _, saved := range p.Providers {
		if err := mergeProvider(tx, vault.Provider(saved), report); err != nil {
			return err
		}
	}
	return nil
}

func mergeProvider(tx *vault.Tx, saved vault.Provider, report *Report) error {
	merged, _ := tx.Provider(saved.Origin)
	before := merged
	merged.Origin = saved.Origin
	fill := func(kept *string, other, reason string) {
		if *kept == "" {
			*kept = other
		} else if other != "" && other != *kept {
			report.Conflicts = append(report.Conflicts, Entry{IdP: saved.Origin, Reason: reason})
		}
	}
	fill(&merged.Fingerprint, saved.Fingerprint, "the backup pins another key for this identity provider; the keychain's is kept")
	// A certificate that came with another key is no more trusted than that key.
	if saved.Fingerprint == "" || saved.Fingerprint == merged.Fingerprint {
		fill(&merged.CA, saved.CA, "the backup has another certificate for this identity provider; the keychain's is kept")
	}
	if merged == before {
		return nil
	}
	return tx.PutProvider(merged)
}

func decrypt(data []byte, passphrase string) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than %d MiB, so it is not a Tacit backup", MaxSize>>20)
	}
	var src io.Reader = bytes.NewReader(data)
	if !bytes.HasPrefix(data, []byte("age-encryption.org/")) {
		var err error
		if src, err = dearmor(data); err != nil {
			return nil, err
		}
	}
	// The system that made the backup may have typed accents as other bytes.
	var identities []age.Identity
	for _, form := range slices.Compact([]string{norm.NFC.String(passphrase), passphrase, norm.NFD.String(passphrase)}) {
		identity, err := age.NewScryptIdentity(form)
		if err != nil {
			return nil, ErrWrongPassphrase
		}
		identity.SetMaxWorkFactor(maxWorkFactor)
		identities = append(identities, identity)
	}
	r, err := age.Decrypt(src, identities...)
	if err != nil {
		return nil, explain(err)
	}
	plain, err := io.ReadAll(r)
	if err != nil {
		return nil, errDamagedBackup
	}
	return plain, nil
}

// dearmor reads age's text form, even after an editor or a mail program has changed its encoding or spacing.
func dearmor(data []byte) (io.Reader, error) {
	if wide := wideEncoding(data); wide != nil {
		data, _ = wide.NewDecoder().Bytes(data) // what it cannot decode is refused below
	}
	text := bytes.TrimLeft(data, "\ufeff \t\r\n")
	switch {
	case len(text) == 0:
		return nil, errors.New("the file is empty; try another copy of the backup")
	case !bytes.HasPrefix(text, []byte(armor.Header)):
		return nil, errors.New("the file is not a Tacit backup; for a CSV file, use import")
	}
	var tidy bytes.Buffer
	for line := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			tidy.Write(line)
			tidy.WriteByte('\n')
		}
	}
	return armor.NewReader(&tidy), nil
}

func explain(err error) error {
	mismatch, ok := errors.AsType[*age.NoIdentityMatchError](err)
	switch {
	case ok && slices.Contains(mismatch.StanzaTypes, "scrypt"):
		return ErrWrongPassphrase
	case ok:
		return errors.New("the file is encrypted to a key, not a passphrase; decrypt it with age and encrypt it again with age -p")
	case strings.Contains(err.Error(), "work factor too large"): // age has no type for this
		return errors.New("the file would take over 1 GiB of memory to open; if you trust it, decrypt it with age and encrypt it again with age -p")
	}
	return errDamagedBackup
}
