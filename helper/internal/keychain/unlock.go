package keychain

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"unicode/utf8"

	"tacit/helper/control"
	"tacit/helper/internal/keyring"
	"tacit/vault"
)

const minPasswordLength = 8

// CheckNewPassword refuses a password that is being chosen now and is too short.
func CheckNewPassword(password string) error {
	if utf8.RuneCountInString(password) < minPasswordLength {
		return fmt.Errorf("the password is too short; use at least %d characters", minPasswordLength)
	}
	return nil
}

// Create makes a keychain and opens it.
func (m *Manager) Create(name, password string) (recoveryCode string, err error) {
	locks := m.begin()
	defer m.opening.Unlock()
	if name, err = m.freeName(name); err != nil {
		return "", err
	}
	if err := CheckNewPassword(password); err != nil {
		return "", err
	}
	v, recoveryCode, err := vault.Create(m.path(name), password)
	if err != nil {
		return "", err
	}
	_ = m.install(name, v, locks) // the user needs the code even if the keychain is locked already
	return recoveryCode, nil
}

// Unlock opens a keychain. If it is open, the secret is still checked.
func (m *Manager) Unlock(ctx context.Context, name string, with control.Secret) error {
	locks := m.begin()
	defer m.opening.Unlock()
	_, err := m.unlock(ctx, name, with, locks)
	return err
}

func (m *Manager) unlock(ctx context.Context, name string, with control.Secret, locks int) (*Open, error) {
	name, err := m.find(name)
	if err != nil {
		return nil, err
	}
	secret, err := m.secret(ctx, name, with)
	if err != nil {
		return nil, err
	}
	if open := m.opened(); open != nil && open.name == name {
		if err := open.Check(secret); err != nil {
			return nil, m.explain(err, name, with)
		}
		m.Touch()
		return open, nil
	}
	m.damaged = ""
	v, err := vault.Open(m.path(name), secret)
	if err != nil {
		if err = m.explain(err, name, with); errors.Is(err, control.ErrDamaged) {
			m.damaged = name
		}
		return nil, err
	}
	if err := m.install(name, v, locks); err != nil {
		return nil, err
	}
	return m.Current()
}

func (m *Manager) secret(ctx context.Context, name string, with control.Secret) (vault.Secret, error) {
	switch {
	case with.RecoveryCode != "":
		return vault.RecoveryCode(with.RecoveryCode), nil
	case with.Password != "":
		return vault.Password(with.Password), nil
	}
	if info, _ := vault.Stat(m.path(name)); !info.Keyring {
		return vault.Secret{}, &control.Error{Code: control.ErrWrongSecret.Code, Message: "the master password is missing; enter it"}
	}
	key, err := keyring.Get(ctx, m.path(name))
	if err != nil {
		return vault.Secret{}, keyringError(err)
	}
	return vault.KeyringKey(key), nil
}

func keyringError(err error) error {
	return &control.Error{Code: control.ErrKeyring.Code, Message: err.Error()}
}

// explain turns the vault's refusal into the user's next step.
func (m *Manager) explain(err error, name string, with control.Secret) error {
	switch wrong := errors.Is(err, vault.ErrWrongSecret); {
	case wrong && with.RecoveryCode != "":
		return &control.Error{Code: control.ErrWrongSecret.Code, Message: "the recovery code is wrong; check it, and that it is the newest one"}
	case wrong && with.Password != "":
		return control.ErrWrongSecret
	case wrong:
		return keyringError(errors.New("the key in the system's keyring does not open this keychain; use the master password"))
	case !errors.Is(err, vault.ErrDamaged) && !errors.Is(err, fs.ErrNotExist):
		return err
	}
	info, _ := vault.Stat(m.path(name))
	if info.LastGood.IsZero() {
		return fmt.Errorf("the keychain file %s is damaged and has no good copy; create another keychain and restore a backup into it", m.path(name))
	}
	return &control.Error{Code: control.ErrDamaged.Code,
		Message: "the keychain file is damaged or missing; its last good copy, of " + info.LastGood.Format("2 January 2006 at 15:04") + ", can take its place"}
}

// Authorize gives the open keychain to someone who knows its master password.
func (m *Manager) Authorize(masterPassword string) (*Open, error) {
	open, err := m.Current()
	if err != nil {
		return nil, err
	}
	m.opening.Lock() // one scrypt at a time bounds memory and guessing
	defer m.opening.Unlock()
	if err := open.Check(vault.Password(masterPassword)); errors.Is(err, vault.ErrWrongSecret) {
		return nil, control.ErrWrongSecret
	} else if err != nil {
		return nil, err
	}
	m.Touch()
	return open, nil
}

// ChangePassword takes the old master password or the recovery code, never the keyring.
func (m *Manager) ChangePassword(ctx context.Context, name string, with control.Secret, password string) (recoveryCode string, err error) {
	if with == (control.Secret{}) {
		return "", control.ErrWrongSecret
	}
	if err := CheckNewPassword(password); err != nil {
		return "", err
	}
	locks := m.begin()
	defer m.opening.Unlock()
	open, err := m.unlock(ctx, name, with, locks)
	if err != nil {
		return "", err
	}
	defer m.Revise()
	before, _ := vault.Stat(m.path(open.name))
	if recoveryCode, err = open.ChangePassword(password); recoveryCode == "" {
		return "", err
	}
	// From here on the password has changed, and the user must get the code.
	if before.Keyring {
		err = errors.Join(err, keyring.Delete(ctx, m.path(open.name)))
	}
	if err != nil {
		slog.Error("the master password has changed, but tidying up failed", "error", err)
	}
	return recoveryCode, nil
}

// EnableKeyring lets the system's keyring unlock the open keychain.
func (m *Manager) EnableKeyring(ctx context.Context, masterPassword string) error {
	open, err := m.Authorize(masterPassword)
	if err != nil {
		return err
	}
	defer m.Revise()
	key, err := open.AddKeyringSlot()
	if err != nil {
		return err
	}
	if err := keyring.Set(ctx, m.path(open.name), key); err != nil {
		return errors.Join(keyringError(err), open.RemoveKeyringSlot())
	}
	return nil
}

// DisableKeyring removes the slot first, after which the keyring's entry opens nothing.
func (m *Manager) DisableKeyring(ctx context.Context) error {
	open, err := m.Current()
	if err != nil {
		return err
	}
	if info, err := vault.Stat(m.path(open.name)); err == nil && !info.Keyring {
		return nil
	}
	defer m.Revise()
	if err := open.RemoveKeyringSlot(); err != nil {
		return err
	}
	if err := keyring.Delete(ctx, m.path(open.name)); err != nil {
		return keyringError(fmt.Errorf("unlocking by keyring is off, but its unused entry is still there: %w", err))
	}
	return nil
}

// Repair puts a keychain's last good copy in its place.
func (m *Manager) Repair(name string) error {
	m.begin()
	defer m.opening.Unlock()
	name, err := m.find(name)
	if err != nil {
		return err
	}
	if m.damaged != name {
		return errors.New("this keychain is not known to be damaged; try to unlock it first")
	}
	m.damaged = ""
	defer m.Revise()
	return vault.RestoreLastGood(m.path(name))
}
