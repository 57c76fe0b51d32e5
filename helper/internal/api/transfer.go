package api

import (
	"context"
	"errors"
	"fmt"

	"github.com/gorilla/mux"

	"tacit/helper/control"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/transfer"
	"tacit/vault"
)

func (s *Service) routeTransfer(r *mux.Router) {
	call(r, rpc.Import, func(_ context.Context, in rpc.Transfer) (control.Report, error) {
		return s.bringIn(func(v *vault.Vault) (transfer.Report, error) {
			return transfer.Import(v, in.Data, transfer.Options{DryRun: in.DryRun, Sites: in.Sites})
		})
	})
	call(r, rpc.Restore, func(_ context.Context, in rpc.Transfer) (control.Report, error) {
		return s.bringIn(func(v *vault.Vault) (transfer.Report, error) { return transfer.Restore(v, in.Data, in.Passphrase) })
	})
	call(r, rpc.Export, func(_ context.Context, in rpc.Transfer) ([]byte, error) {
		return s.takeOut(in.MasterPassword, transfer.Export)
	})
	call(r, rpc.Backup, func(_ context.Context, in rpc.Transfer) ([]byte, error) {
		if err := keychain.CheckNewPassword(in.Passphrase); err != nil {
			return nil, fmt.Errorf("the backup needs another passphrase: %w", err)
		}
		return s.takeOut(in.MasterPassword, func(v *vault.Vault) ([]byte, error) { return transfer.Backup(v, in.Passphrase) })
	})
}

func (s *Service) bringIn(read func(*vault.Vault) (transfer.Report, error)) (control.Report, error) {
	open, err := s.Keychains.Current()
	if err != nil {
		return control.Report{}, err
	}
	defer s.Keychains.Revise()
	report, err := read(open.Vault)
	if errors.Is(err, transfer.ErrWrongPassphrase) {
		err = &control.Error{Code: control.ErrWrongSecret.Code, Message: err.Error()}
	}
	return control.Report{
		Added: entries(report.Added), Merged: entries(report.Merged), Same: entries(report.Same),
		Conflicts: entries(report.Conflicts), Skipped: entries(report.Skipped), Warnings: append([]string{}, report.Warnings...),
	}, err
}

func entries(list []transfer.Entry) []control.Entry {
	out := make([]control.Entry, len(list))
	for i, e := range list {
		out[i] = control.Entry(e)
	}
	return out
}

func (s *Service) takeOut(masterPassword string, write func(*vault.Vault) ([]byte, error)) ([]byte, error) {
	open, err := s.Keychains.Authorize(masterPassword)
	if err != nil {
		return nil, err
	}
	data, err := write(open.Vault)
	if open.Context().Err() != nil { // a keychain that closed meanwhile would read as empty
		return nil, control.ErrLocked
	}
	return data, err
}
