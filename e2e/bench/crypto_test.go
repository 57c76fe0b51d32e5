//go:build linux

package bench

import (
	"crypto"
	"crypto/ed25519"
	"crypto/hpke"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"runtime/debug"
	"sync"

	"github.com/cloudflare/circl/group"
	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/scrypt"
)

// primitives are the public-key operations of a sign-in, with nothing around them.
type primitives struct {
	rsa                                *rsa.PrivateKey
	ed                                 ed25519.PrivateKey
	kem                                hpke.PrivateKey
	digest, kemPublic, encapsulation   []byte
	rsaSignature, edSignature, wrapped []byte
}

var bare = sync.OnceValue(func() *primitives {
	p := &primitives{
		rsa: must(rsa.GenerateKey(rand.Reader, 2048)), ed: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)),
		kem: must(hpke.MLKEM768X25519().GenerateKey()), digest: make([]byte, sha256.Size),
	}
	p.kemPublic = p.kem.PublicKey().Bytes()
	p.rsaSignature, p.edSignature, p.wrapped, p.encapsulation = p.rsaSign(), p.edSign(), p.rsaWrap(), p.encapsulate()
	return p
})

func (p *primitives) rsaSign() []byte {
	return must(rsa.SignPKCS1v15(nil, p.rsa, crypto.SHA256, p.digest))
}

func (p *primitives) rsaVerify() {
	must(0, rsa.VerifyPKCS1v15(&p.rsa.PublicKey, crypto.SHA256, p.digest, p.rsaSignature))
}

func (p *primitives) rsaWrap() []byte {
	return must(rsa.EncryptOAEP(sha256.New(), rand.Reader, &p.rsa.PublicKey, p.digest, nil))
}

func (p *primitives) edSign() []byte { return ed25519.Sign(p.ed, p.digest) }

func (p *primitives) edVerify() {
	if !ed25519.Verify(p.ed.Public().(ed25519.PublicKey), p.digest, p.edSignature) {
		panic("a good signature was refused")
	}
}

func (p *primitives) encapsulate() []byte {
	encapsulation, _, err := hpke.NewSender(must(hpke.MLKEM768X25519().NewPublicKey(p.kemPublic)), hpke.HKDFSHA256(), hpke.ExportOnly(), nil)
	return must(encapsulation, err)
}

// idp checks the service's request, opens the channel, checks a device key or
// runs OPAQUE, signs and encrypts the assertion, and signs the response.
func (p *primitives) idp(method string) {
	p.rsaVerify()
	p.encapsulate()
	p.edSign()
	if method == "key" {
		p.edVerify()
	} else {
		// A key share, the OPRF, and three Diffie-Hellman values.
		scalar := group.Ristretto255.RandomScalar(rand.Reader)
		element := group.Ristretto255.NewElement().MulGen(scalar)
		for range 4 {
			must(element.Mul(element, scalar).MarshalBinaryCompress())
		}
	}
	p.rsaSign()
	p.rsaWrap()
	p.rsaSign()
}

// helper opens the channel and signs with its device key.
func (p *primitives) helper() {
	must(hpke.MLKEM768X25519().GenerateKey())
	p.edVerify()
	must(hpke.NewRecipient(p.encapsulation, p.kem, hpke.HKDFSHA256(), hpke.ExportOnly(), nil))
	p.edSign()
}

// service signs its request, decrypts the assertion and checks one signature.
func (p *primitives) service() {
	p.rsaSign()
	must(rsa.DecryptOAEP(sha256.New(), nil, p.rsa, p.wrapped, nil))
	p.rsaVerify()
}

// slowHash times a memory-hard hash. Like the daemon, it gets the memory from the system.
func (s *samples) slowHash(hash func()) {
	debug.FreeOSMemory()
	s.time(hash)
	debug.FreeOSMemory()
}

// stretch is what the helper does to an account's password.
func stretch() { argon2.IDKey(nil, make([]byte, 16), 3, 64<<10, 4, 64) }

// masterHash is what the keychain does to the master password.
func masterHash() { must(scrypt.Key(nil, make([]byte, 16), 1<<17, 8, 1, 32)) }
