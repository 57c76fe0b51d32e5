package settings

import (
	"context"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/stage"
)

// keyring is the switch for unlocking by the system's keyring. It shows what
// the daemon reports, not what was asked for.
type keyring struct {
	*stage.Scene
	check *kit.Check
}

func newKeyring(s *stage.Scene) keyring {
	k := keyring{s, kit.NewCheck("Allow", s.Status.Keyring)}
	k.check.OnChanged = k.set
	return k
}

func (k keyring) show() {
	k.check.Checked = k.Status.Keyring
	k.check.Refresh()
}

func (k keyring) set(on bool) {
	k.show()
	if !on {
		k.Do(func(ctx context.Context) error { return k.Client.SetKeyring(ctx, false, "") }, "The keyring no longer unlocks this keychain")
		return
	}
	stage.WithMasterPassword(k.Scene, "Unlock with the system keyring", "Turn on",
		func(ctx context.Context, master string) (struct{}, error) {
			return struct{}{}, k.Client.SetKeyring(ctx, true, master)
		},
		func(struct{}) { k.Toast("The keyring can now unlock this keychain") })
}
