package authority

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"errors"

	"golang.org/x/crypto/ssh"
)

// ReadSSH makes an SSH authority of the one private key in files, or of a new key if there are no files.
func ReadSSH(files []File, passphrase Passphrase) (Authority, error) {
	key, err := sshKey(files, passphrase)
	if err != nil {
		return Authority{}, err
	}
	a, err := newAuthority(SSH, key)
	if err != nil {
		return Authority{}, err
	}
	public, err := ssh.NewPublicKey(key.Public())
	if err != nil {
		return Authority{}, err
	}
	a.Public = string(ssh.MarshalAuthorizedKey(public))
	return a, nil
}

func sshKey(files []File, passphrase Passphrase) (crypto.Signer, error) {
	if len(files) == 0 {
		_, key, err := ed25519.GenerateKey(rand.Reader)
		return key, err
	}
	found, err := read(files, passphrase)
	if err == nil && len(found.certificates) > 0 {
		err = errors.New("an SSH authority is a private key alone, but an X.509 certificate came with it; check the kind of project")
	}
	return found.key, err
}

func signSSH(key crypto.PrivateKey, o Order) (string, error) {
	// Some servers take a certificate without principals to be good for every account.
	if len(o.Principals) == 0 {
		return "", errors.New("an SSH certificate must name a principal")
	}
	signer, err := ssh.NewSignerFromKey(key)
	if err != nil {
		return "", err
	}
	public, err := ssh.NewPublicKey(o.PublicKey)
	if err != nil {
		return "", err
	}
	certificate := &ssh.Certificate{
		Key: public, Serial: o.Serial, CertType: ssh.UserCert, KeyId: o.User, ValidPrincipals: o.Principals,
		ValidAfter: uint64(o.Now.Add(-backdate).Unix()), ValidBefore: uint64(o.Expires.Unix()),
		// What ssh-keygen permits by default. The server's own settings still apply.
		Permissions: ssh.Permissions{Extensions: map[string]string{
			"permit-X11-forwarding": "", "permit-agent-forwarding": "", "permit-port-forwarding": "", "permit-pty": "", "permit-user-rc": "",
		}},
	}
	if err := certificate.SignCert(rand.Reader, signer); err != nil {
		return "", err
	}
	return string(ssh.MarshalAuthorizedKey(certificate)), nil
}
