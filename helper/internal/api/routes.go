package api

import (
	"context"

	"github.com/gorilla/mux"

	"tacit/helper/control"
	"tacit/helper/internal/rpc"
)

func secretOf(in rpc.Keychain) control.Secret {
	return control.Secret{Password: in.Password, RecoveryCode: in.RecoveryCode}
}

func (s *Service) routeKeychain(r *mux.Router) {
	call(r, rpc.Create, func(_ context.Context, in rpc.Keychain) (string, error) {
		return s.Keychains.Create(in.Name, in.NewPassword)
	})
	command(r, rpc.Unlock, func(ctx context.Context, in rpc.Keychain) error {
		return s.Keychains.Unlock(ctx, in.Name, secretOf(in))
	})
	call(r, rpc.ChangePassword, func(ctx context.Context, in rpc.Keychain) (string, error) {
		return s.Keychains.ChangePassword(ctx, in.Name, secretOf(in), in.NewPassword)
	})
	command(r, rpc.SetKeyring, func(ctx context.Context, in rpc.Keychain) error {
		if in.Keyring {
			return s.Keychains.EnableKeyring(ctx, in.Password)
		}
		return s.Keychains.DisableKeyring(ctx)
	})
	command(r, rpc.Repair, func(_ context.Context, in rpc.Keychain) error { return s.Keychains.Repair(in.Name) })
}

func (s *Service) routeAccounts(r *mux.Router) {
	call(r, rpc.AddAccount, func(_ context.Context, in control.AccountFields) (control.Account, error) {
		return s.Book.Add(in)
	})
	call(r, rpc.EditAccount, func(_ context.Context, in rpc.With[control.AccountFields]) (control.Account, error) {
		return s.Book.Edit(in.ID, in.Value)
	})
	command(r, rpc.RemoveAccount, func(ctx context.Context, in rpc.Item) error { return s.Book.Remove(ctx, in.ID) })
	call(r, rpc.Reveal, func(_ context.Context, in rpc.Item) (control.Secrets, error) {
		return s.Book.Reveal(in.ID, in.MasterPassword)
	})
	call(r, rpc.RevokeKey, func(ctx context.Context, in rpc.Item) (bool, error) { return s.Book.RevokeKey(ctx, in.ID) })
	command(r, rpc.SetCA, func(_ context.Context, in rpc.Provider) error { return s.Book.SetCA(in.IdP, in.CA) })
	command(r, rpc.Unpin, func(_ context.Context, in rpc.Provider) error { return s.Book.Unpin(in.IdP) })
}

func (s *Service) routePrompts(r *mux.Router) {
	call(r, rpc.Answer, func(ctx context.Context, in rpc.With[control.Answer]) (control.Prompt, error) {
		flow, err := s.Queue.ByID(in.ID)
		if err != nil {
			return control.Prompt{}, err
		}
		if err := flow.Answer(ctx, in.Turn, in.Value); err != nil {
			return control.Prompt{}, err
		}
		return flow.Settled(ctx, in.Turn)
	})
	command(r, rpc.Deny, func(_ context.Context, in rpc.Item) error {
		flow, err := s.Queue.ByID(in.ID)
		if err != nil {
			return err
		}
		return flow.Deny()
	})
	command(r, rpc.Invite, func(_ context.Context, in rpc.Text) error { return s.Queue.Invite(in.Text) })
}
