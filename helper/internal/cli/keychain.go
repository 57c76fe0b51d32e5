package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"tacit/helper/control"
)

func takesKeychain(cmd *cobra.Command, name *string) *cobra.Command {
	cmd.Flags().StringVar(name, "keychain", "", "the keychain's name, if you have several (default: the one in use)")
	return cmd
}

func initCommand() *cobra.Command {
	var name string
	cmd := command("init", "Create a keychain, and leave it unlocked", 0, 0, needsDaemon, func(s *session) error {
		if status, err := s.Status(s.ctx); err == nil && name == "" && status.Keychain != "" {
			return errors.New("there already is a keychain; open it with `tacit unlock`, or create another with --keychain NAME")
		}
		password, err := s.newMasterPassword()
		if err != nil {
			return err
		}
		code, err := s.Create(s.ctx, name, password)
		if err == nil {
			say("Your keychain is ready and unlocked.")
			showRecoveryCode(code)
		}
		return err
	})
	return takesKeychain(takesSecrets(cmd, "the master password"), &name)
}

func (s *session) newMasterPassword() (string, error) {
	password, err := s.newSecret("new master password")
	if err != nil {
		return "", err
	}
	return password, s.warnIfWeak(password)
}

func (s *session) warnIfWeak(password string) error {
	strength, err := s.Strength(s.ctx, password)
	if err != nil || strength.Score >= 3 {
		return err
	}
	note("%s", strength.Verdict)
	return s.confirm("Use it anyway?")
}

func showRecoveryCode(code string) {
	say("\nRecovery code: %s\n\nIf you forget the master password, this code is the only way in.\nKeep it somewhere safe; Tacit cannot show it again.", code)
}

// oldSecret asks for what opens the keychain now.
func (s *session) oldSecret(byCode bool) (secret control.Secret, err error) {
	if byCode {
		secret.RecoveryCode, err = s.secret("recovery code")
	} else {
		secret.Password, err = s.secret("master password")
	}
	return secret, err
}

// unlock tries the system's keyring, unless a password is supplied, and then asks.
func (s *session) unlock(name string) error {
	if !s.fromStdin {
		err := s.Unlock(s.ctx, name, control.Secret{})
		if errors.Is(err, control.ErrKeyring) {
			note("%s", err.Error())
		} else if !errors.Is(err, control.ErrWrongSecret) {
			return err
		}
	}
	return s.unlockBy(name, false)
}

func (s *session) unlockBy(name string, byCode bool) error {
	secret, err := s.oldSecret(byCode)
	if err != nil {
		return err
	}
	return s.Unlock(s.ctx, name, secret)
}

func unlockCommand() *cobra.Command {
	var name string
	var byCode bool
	cmd := command("unlock", "Unlock the keychain", 0, 0, needsDaemon, func(s *session) (err error) {
		if byCode {
			err = s.unlockBy(name, true)
		} else {
			err = s.unlock(name)
		}
		if err != nil {
			return err
		}
		say("Unlocked.")
		if byCode {
			note("To set a new master password, run `tacit passwd --recovery-code`.")
		}
		return nil
	})
	cmd.Flags().BoolVar(&byCode, "recovery-code", false, "ask for the recovery code instead of the master password")
	return takesKeychain(takesSecrets(cmd, "the master password or the recovery code"), &name)
}

func lockCommand() *cobra.Command {
	return command("lock", "Lock the keychain", 0, 0, needsNothing, func(s *session) error {
		if err := s.Lock(s.ctx); err != nil && !errors.Is(err, control.ErrNotRunning) {
			return err
		}
		say("Locked.")
		return nil
	})
}

func passwdCommand() *cobra.Command {
	var name string
	var byCode bool
	cmd := command("passwd", "Change the master password", 0, 0, needsDaemon, func(s *session) error {
		old, err := s.oldSecret(byCode)
		if err != nil {
			return err
		}
		password, err := s.newMasterPassword()
		if err != nil {
			return err
		}
		code, err := s.ChangeMasterPassword(s.ctx, name, old, password)
		if err == nil {
			say("The master password has changed. The old recovery code no longer works, and unlocking by keyring is off.")
			say("Backups and copies made earlier still open with their old secrets.")
			showRecoveryCode(code)
		}
		return err
	})
	cmd.Flags().BoolVar(&byCode, "recovery-code", false, "ask for the recovery code instead of the old master password")
	return takesKeychain(takesSecrets(cmd, "the old master password or the recovery code, then the new password"), &name)
}

func keyringCommand() *cobra.Command {
	on := command("on", "Let the system's keyring unlock the keychain", 0, 0, needsDaemon, func(s *session) error {
		password, err := s.authorize()
		if err == nil {
			err = s.SetKeyring(s.ctx, true, password)
		}
		if err == nil {
			say("The system's keyring now unlocks this keychain. So can any program that can read your keyring.")
		}
		return err
	})
	off := command("off", "Remove the keychain's key from the system's keyring", 0, 0, needsUnlocked, func(s *session) error {
		err := s.SetKeyring(s.ctx, false, "")
		if err == nil {
			say("Unlocking by keyring is off.")
		}
		return err
	})
	return parent("keyring", "Turn unlocking by the system's keyring on or off", takesSecrets(on, "the master password"), off)
}

func repairCommand() *cobra.Command {
	var name string
	return takesKeychain(command("repair", "Replace a damaged keychain by its last good copy", 0, 0, needsDaemon, func(s *session) error {
		err := s.confirm("Put the last good copy in the keychain's place?")
		if err == nil {
			err = s.Repair(s.ctx, name)
		}
		if err == nil {
			say("The last good copy is in place, and the damaged file is kept beside it. Run `tacit unlock`.")
		}
		return err
	}), &name)
}
