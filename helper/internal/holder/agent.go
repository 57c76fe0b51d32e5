package holder

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

const agentTimeout = 20 * time.Second

var errNoAgent = errors.New("no ssh-agent can be reached")

// An sshAgent is the address of the user's agent, or empty.
type sshAgent string

func findAgent() Place { return sshAgent(cmp.Or(os.Getenv("SSH_AUTH_SOCK"), defaultAgent)) }

// with gives use the agent, and those of its keys that Put has added.
func (a sshAgent) with(use func(agent.Agent, map[*ssh.Certificate]Credential) error) error {
	const remedy = "start one with `eval \"$(ssh-agent)\"`, and try again from the same shell"
	if a == "" {
		return fmt.Errorf("%w, as SSH_AUTH_SOCK is not set; %s", errNoAgent, remedy)
	}
	conn, err := dialAgent(string(a))
	if err != nil {
		return fmt.Errorf("%w at %s; %s", errNoAgent, a, remedy)
	}
	defer conn.Close()
	defer time.AfterFunc(agentTimeout, func() { conn.Close() }).Stop()
	client := agent.NewClient(conn)
	keys, err := client.List()
	if err != nil {
		return fmt.Errorf("the ssh-agent at %s does not answer (%w); %s", a, err, remedy)
	}
	ours := map[*ssh.Certificate]Credential{}
	for _, key := range keys {
		public, _ := ssh.ParsePublicKey(key.Blob) // one that cannot be read is not ours
		certificate, isCertificate := public.(*ssh.Certificate)
		if c, labelled := parseLabel(key.Comment); labelled && isCertificate {
			ours[certificate] = describeSSH(c, certificate)
		}
	}
	return use(client, ours)
}

func describeSSH(c Credential, certificate *ssh.Certificate) Credential {
	c.Kind, c.Serial = SSH, strconv.FormatUint(certificate.Serial, 10)
	c.Expires = time.Unix(int64(min(certificate.ValidBefore, 1<<36)), 0).UTC()
	return c
}

func (a sshAgent) NewKey() (key crypto.Signer, err error) {
	err = a.with(func(agent.Agent, map[*ssh.Certificate]Credential) (err error) {
		_, key, err = ed25519.GenerateKey(rand.Reader)
		return err
	})
	return key, err
}

func (a sshAgent) Put(c Credential, key crypto.Signer, text string, lifetime time.Duration) (Credential, error) {
	sent, err := ssh.NewPublicKey(key.Public())
	if err != nil {
		return c, err
	}
	public, _, _, _, _ := ssh.ParseAuthorizedKey([]byte(text)) // nil if it cannot be read
	certificate, ok := public.(*ssh.Certificate)
	if !ok || certificate.CertType != ssh.UserCert || !bytes.Equal(certificate.Key.Marshal(), sent.Marshal()) {
		return c, errNotOurs
	}
	return describeSSH(c, certificate), a.with(func(client agent.Agent, before map[*ssh.Certificate]Credential) error {
		added := agent.AddedKey{
			PrivateKey: key, Certificate: certificate, Comment: c.label(),
			LifetimeSecs: uint32(min(max(lifetime/time.Second, 1), math.MaxUint32)),
		}
		err := client.Add(added)
		if err != nil { // Windows' agent takes no time limit; the certificate expires all the same
			added.LifetimeSecs = 0
			err = client.Add(added)
		}
		if err != nil {
			return fmt.Errorf("the ssh-agent at %s refused the certificate; unlock it, or use OpenSSH's own agent", a)
		}
		// Each one that is offered in vain counts against a server's MaxAuthTries.
		return removeAll(client, before, c)
	})
}

func removeAll(client agent.Agent, held map[*ssh.Certificate]Credential, like Credential) error {
	for certificate, c := range held {
		if c.label() != like.label() {
			continue
		}
		if err := client.Remove(certificate); err != nil {
			return fmt.Errorf("ssh-agent would not let go of the certificate %s; remove it with `ssh-add -D`", c.Serial)
		}
	}
	return nil
}

func (a sshAgent) List() (list []Credential, err error) {
	err = a.with(func(_ agent.Agent, ours map[*ssh.Certificate]Credential) error {
		for _, c := range ours {
			list = append(list, c)
		}
		return nil
	})
	if errors.Is(err, errNoAgent) {
		return nil, nil
	}
	return list, err
}

func (a sshAgent) Remove(c Credential) error {
	return a.with(func(client agent.Agent, ours map[*ssh.Certificate]Credential) error {
		return removeAll(client, ours, c)
	})
}
