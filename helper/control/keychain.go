package control

import (
	"context"

	"tacit/helper/internal/rpc"
)

// A Secret opens a keychain: its master password or its recovery code. The zero
// Secret stands for the key in the system's keyring.
type Secret struct {
	Password, RecoveryCode string
}

// Create makes a keychain and leaves it unlocked. The master password has at
// least 8 characters. The recovery code is given only this once.
//
// Here and below, an empty name means the keychain in use. One keychain is
// unlocked at a time, and becomes the one in use.
func (c *Client) Create(ctx context.Context, name, masterPassword string) (recoveryCode string, err error) {
	return call[string](ctx, c, rpc.Create, rpc.Keychain{Name: name, NewPassword: masterPassword})
}

// Unlock opens a keychain.
func (c *Client) Unlock(ctx context.Context, name string, with Secret) error {
	return do(ctx, c, rpc.Unlock, rpc.Keychain{Name: name, Password: with.Password, RecoveryCode: with.RecoveryCode})
}

// Lock closes the keychain, and interrupts whatever was using it.
func (c *Client) Lock(ctx context.Context) error { return do(ctx, c, rpc.Lock, rpc.None{}) }

// ChangeMasterPassword takes the old password or the recovery code, locked or
// not, and leaves the keychain unlocked. The old recovery code stops working
// and unlocking by keyring is turned off. Earlier backups stay readable.
func (c *Client) ChangeMasterPassword(ctx context.Context, name string, with Secret, newPassword string) (recoveryCode string, err error) {
	return call[string](ctx, c, rpc.ChangePassword, rpc.Keychain{Name: name, Password: with.Password, RecoveryCode: with.RecoveryCode, NewPassword: newPassword})
}

// SetKeyring turns unlocking by the system's keyring on, which takes the master password, or off.
func (c *Client) SetKeyring(ctx context.Context, on bool, masterPassword string) error {
	return do(ctx, c, rpc.SetKeyring, rpc.Keychain{Keyring: on, Password: masterPassword})
}

// Repair replaces a keychain that gave [ErrDamaged] by its last good copy.
func (c *Client) Repair(ctx context.Context, name string) error {
	return do(ctx, c, rpc.Repair, rpc.Keychain{Name: name})
}
