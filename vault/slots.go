package vault

import "maps"

// Check reports whether a secret opens this keychain, at the same cost as Open.
func (v *Vault) Check(with Secret) error {
	v.mu.RLock()
	if v.content == nil {
		v.mu.RUnlock()
		return ErrClosed
	}
	h := v.content.header
	v.mu.RUnlock()
	key, err := h.unwrap(with)
	clear(key)
	return err
}

// ChangePassword encrypts the keychain afresh under a new key, with a new recovery code and
// no keyring slot. The old secrets then open none of its files; copies made elsewhere are
// not reached. If a code is returned the password has changed, even if there is an error too.
func (v *Vault) ChangePassword(newPassword string) (recoveryCode string, err error) {
	h, key, recoveryCode, err := newHeader(newPassword)
	if err != nil {
		return "", err
	}
	v.writing.Lock()
	defer v.writing.Unlock()
	if v.content == nil {
		return "", ErrClosed
	}
	v.mu.RLock()
	records := v.content.records()
	v.mu.RUnlock()
	saved, err := v.store.rewrite(sealAll(h, key, records))
	if !saved {
		return "", err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.content.header = h
	return recoveryCode, err
}

// AddKeyringSlot returns a random key that opens the keychain, for the system's keyring to
// keep. It replaces any earlier one.
func (v *Vault) AddKeyringSlot() (key []byte, err error) {
	key = random(keySize)
	if err := v.editHeader(func(h header) error { return h.wrap(v.store.key, KeyringKey(key)) }); err != nil {
		return nil, err
	}
	return key, nil
}

// RemoveKeyringSlot erases the keyring slot, if there is one.
func (v *Vault) RemoveKeyringSlot() error {
	return v.editHeader(func(h header) error {
		delete(h.Slots, slotKeyring)
		return nil
	})
}

func (v *Vault) editHeader(edit func(header) error) error {
	v.writing.Lock()
	defer v.writing.Unlock()
	if v.content == nil {
		return ErrClosed
	}
	h := v.content.header
	h.Slots = maps.Clone(h.Slots)
	if err := edit(h); err != nil {
		return err
	}
	return v.commit(change{header: &h})
}
