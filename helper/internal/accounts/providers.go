package accounts

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"

	"tacit/helper/control"
	"tacit/vault"
)

// Providers lists the IdPs of which something is remembered.
func (b Book) Providers() ([]control.Provider, error) {
	open, err := b.Keychains.Current()
	if err != nil {
		return nil, err
	}
	list := []control.Provider{}
	for _, p := range open.Providers() {
		list = append(list, control.Provider{IdP: p.Origin, Fingerprint: p.Fingerprint, HasCA: p.CA != ""})
	}
	return list, nil
}

// SetCA sets or clears an IdP's extra roots.
func (b Book) SetCA(address, ca string) error {
	certificates, err := certificatesIn(ca)
	if err != nil {
		return err
	}
	return b.updateProvider(address, func(_ *vault.Tx, p *vault.Provider) error {
		p.CA = certificates
		return nil
	})
}

// certificatesIn keeps only the certificates of a PEM text, which may hold a private key too.
func certificatesIn(text string) (string, error) {
	var kept strings.Builder
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if _, err := x509.ParseCertificate(block.Bytes); err == nil {
			kept.Write(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: block.Bytes}))
		}
	}
	if text != "" && kept.Len() == 0 {
		return "", errors.New("the file holds no certificate; ask the IdP's operator for their CA's certificate in PEM form")
	}
	return kept.String(), nil
}

// Unpin forgets all that was learnt from an IdP.
func (b Book) Unpin(address string) error {
	return b.updateProvider(address, func(tx *vault.Tx, p *vault.Provider) error {
		at := tx.AccountsAt(p.Origin)
		if p.Fingerprint == "" && len(at) == 0 {
			return &control.Error{Code: control.ErrNotFound.Code, Message: "nothing is pinned for " + p.Origin + "; check the address"}
		}
		p.Fingerprint = ""
		for _, a := range at {
			a.Proof, a.Trusted = "", nil
			dropKeys(&a)
			if _, err := tx.Put(a); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b Book) updateProvider(address string, change func(*vault.Tx, *vault.Provider) error) error {
	origin, err := Origin(address)
	if err != nil {
		return err
	}
	open, err := b.Keychains.Current()
	if err != nil {
		return err
	}
	return open.Update(func(tx *vault.Tx) error {
		p, _ := tx.Provider(origin)
		p.Origin = origin
		if err := change(tx, &p); err != nil {
			return err
		}
		return putProvider(tx, p)
	})
}

func putProvider(tx *vault.Tx, p vault.Provider) error {
	if p.Fingerprint == "" && p.CA == "" {
		tx.DeleteProvider(p.Origin)
		return nil
	}
	return tx.PutProvider(p)
}

// dropUnusedPin makes an IdP a stranger again once its last account is gone.
func dropUnusedPin(tx *vault.Tx, origin string) error {
	p, found := tx.Provider(origin)
	if !found || len(tx.AccountsAt(origin)) > 0 {
		return nil
	}
	p.Fingerprint = ""
	return putProvider(tx, p)
}
