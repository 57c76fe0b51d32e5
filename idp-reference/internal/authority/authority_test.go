package authority

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"golang.org/x/crypto/ssh"
)

const secret = "crème brûlée"

// makeFiles is how an operator's files come about.
const makeFiles = `set -e
new="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
sign() { name=$1 ca=$2 days=$3; shift 3
	openssl req -x509 $new -keyout $name.key -out $name.pem -subj "/DC=org/O=Équipe/CN=$name" -CA $ca.pem -CAkey $ca.key -days $days "$@"; }
leaf="-addext basicConstraints=CA:FALSE"
openssl req -x509 $new -keyout root.key -out root.pem -subj /CN=root -days 90
sign sub root 20
sign robot sub 30 $leaf -addext keyUsage=digitalSignature -addext extendedKeyUsage=clientAuth
sign unsigning sub 30 $leaf -addext keyUsage=keyAgreement
openssl req -x509 -newkey rsa:1024 -nodes -keyout weak.key -out weak.pem -subj /CN=weak $leaf
openssl req -new -key robot.key -subj /CN=old -out robot.csr
openssl x509 -req -in robot.csr -CA sub.pem -CAkey sub.key -days -1 -out expired.pem
openssl x509 -in robot.pem -outform DER -out robot.der
openssl pkey -in robot.key -aes256 -passout env:SECRET -out pkcs8.key
openssl pkey -in robot.key -aes128 -traditional -passout env:SECRET -out legacy.key
openssl pkcs8 -in robot.key -topk8 -scrypt -passout env:SECRET -out scrypt.key
p12="openssl pkcs12 -export -in robot.pem -inkey robot.key -certfile sub.pem"
$p12 -passout env:SECRET -out modern.p12
$p12 -passout env:SECRET -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 -out windows.p12
$p12 -passout pass: -out open.p12
ssh-keygen -q -t ed25519 -a 1 -N "$SECRET" -f ca
`

type folder struct {
	testing.TB
	dir string
}

func newFolder(t testing.TB) folder {
	f := folder{t, t.TempDir()}
	if out, err := f.run("sh", "-c", makeFiles); err != nil {
		t.Fatalf("%v (the tests need openssl and ssh-keygen)\n%s", err, out)
	}
	return f
}

func (f folder) run(program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = f.dir, append(os.Environ(), "SECRET="+secret)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (f folder) files(names string) (files []File) {
	for _, name := range strings.Fields(names) {
		files = append(files, File{name, must(os.ReadFile(filepath.Join(f.dir, name)))})
	}
	return files
}

func (f folder) text(names string) (text string) {
	for _, file := range f.files(names) {
		text += string(file.Data)
	}
	return text
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func says(passphrase string) Passphrase { return func() (string, error) { return passphrase, nil } }

func neverAsked() (string, error) { return "", errors.New("a passphrase was asked for") }

func inUTF16(text string) string {
	data := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func someOrder() Order {
	public, _, _ := ed25519.GenerateKey(rand.Reader)
	now := time.Now().Truncate(time.Second)
	return Order{Serial: NewSerial(), PublicKey: public, User: "ada", Principals: []string{"deploy", "backup"}, Now: now, Expires: now.Add(time.Hour)}
}

func TestAuthority(t *testing.T) {
	shared := newFolder(t)
	for name, test := range map[string]func(folder){
		"every form reads alike": testForms, "refusals": testRefusals, "proxy": testProxy, "ssh": testSSH,
	} {
		t.Run(name, func(t *testing.T) { test(folder{t, shared.dir}) })
	}
}

func testForms(f folder) {
	want := must(ReadX509(f.files("robot.pem robot.key sub.pem"), neverAsked))
	if want.Public != f.text("robot.pem sub.pem") || time.Until(want.Expires) > 21*24*time.Hour {
		f.Errorf("the chain ends at %v, and is\n%s", want.Expires, want.Public)
	}
	check := func(what string, files []File, passphrase Passphrase) {
		if got, err := ReadX509(files, passphrase); err != nil || got.Public != want.Public || !bytes.Equal(got.Secret, want.Secret) {
			f.Errorf("%s: got %q, %v", what, got.Subject, err)
		}
	}
	for _, names := range []string{"open.p12", "root.pem sub.pem unsigning.pem robot.key expired.pem robot.pem", "robot.der robot.key robot.key sub.pem"} {
		check(names, f.files(names), neverAsked)
	}
	for _, names := range []string{"modern.p12", "windows.p12", "robot.pem sub.pem pkcs8.key", "robot.pem sub.pem legacy.key"} {
		check(names, f.files(names), says(secret))
	}
	text := f.text("robot.pem legacy.key sub.pem")
	for what, saved := range map[string]string{
		"BOM": "\ufeff" + text, "UTF-16": inUTF16(text), "Latin-1 remark": "subject=\xc9quipe\n" + text,
		"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"indented": strings.ReplaceAll(text, "\n", " \n\n  "), "run together": strings.ReplaceAll(text, "-\n-", "--"),
	} {
		check(what, []File{{what, []byte(saved)}}, says(secret))
	}
}

func testRefusals(f folder) {
	refused := func(files []File, passphrase, want string) {
		if _, err := ReadX509(files, says(passphrase)); err == nil || !strings.Contains(err.Error(), want) {
			f.Errorf("%s: got %v, want %q", files[0].Name, err, want)
		}
	}
	for names, want := range map[string]string{
		"robot.pem unsigning.key":     "does not match",
		"expired.pem robot.key":       "expired on",
		"robot.pem":                   "no private key",
		"robot.key":                   "no certificate",
		"robot.csr robot.key":         "request for a certificate",
		"root.pem root.key":           "is a certificate authority",
		"unsigning.pem unsigning.key": "digitalSignature",
		"weak.pem weak.key":           "1024 bits",
		"robot.pem robot.key sub.key": "second private key",
		"modern.p12":                  "passphrase is wrong",
		"windows.p12":                 "passphrase is wrong",
		"robot.pem pkcs8.key":         "passphrase is wrong",
		"robot.pem legacy.key":        "passphrase is wrong",
		"robot.pem scrypt.key":        "too costly",
		"ca.pub":                      "holds no certificate and no private key",
	} {
		refused(f.files(names), "not it", want)
	}
	text := f.text("robot.key robot.pem sub.pem")
	refused([]File{{"cut", []byte(text[:len(text)-40])}}, "", "cut short")
	refused([]File{{"large", make([]byte, MaxFileSize+1)}}, "", "larger than 1 MiB")
	refused([]File{{"cut.p12", f.files("modern.p12")[0].Data[:300]}}, secret, "cannot be read")

	type cost struct {
		Salt       []byte
		Iterations int
	}
	costly := must(asn1.Marshal(struct {
		Version int
		Padding []byte
		MAC     cost
	}{3, make([]byte, 200), cost{[]byte("salt"), 1 << 30}}))
	refused([]File{{"costly.p12", costly}}, secret, "too costly")
	refused([]File{{"costly.key", pem.EncodeToMemory(&pem.Block{Type: "ENCRYPTED PRIVATE KEY", Bytes: costly})}}, secret, "too costly")
}

func testProxy(f folder) {
	order := someOrder()
	proxy := must(must(ReadX509(f.files("open.p12"), neverAsked)).Sign(order))
	if err := os.WriteFile(filepath.Join(f.dir, "proxy.pem"), []byte(proxy), 0o600); err != nil {
		f.Fatal(err)
	}
	verify := strings.Fields("verify -purpose sslclient -CAfile root.pem -untrusted proxy.pem")
	if out, err := f.run("openssl", append(verify, "-allow_proxy_certs", "proxy.pem")...); err != nil {
		f.Errorf("openssl refuses the proxy: %s", out)
	}
	if out, err := f.run("openssl", append(verify, "proxy.pem")...); err == nil {
		f.Errorf("openssl takes the proxy for an ordinary certificate: %s", out)
	}
	out := must(f.run("openssl", "x509", "-in", "proxy.pem", "-noout", "-text", "-nameopt", "sep_comma_plus_space"))
	for _, want := range []string{"CN=robot, CN=" + strconv.FormatUint(order.Serial, 10) + "\n", "Proxy Certificate Information: critical", "Inherit all"} {
		if !strings.Contains(out, want) {
			f.Errorf("no %q in\n%s", want, out)
		}
	}
}

func testSSH(f folder) {
	a, order := must(ReadSSH(f.files("ca"), says(secret))), someOrder()
	if !strings.HasPrefix(f.text("ca.pub"), strings.TrimSpace(a.Public)) || !strings.Contains(must(f.run("ssh-keygen", "-lf", "ca.pub")), a.Fingerprint) {
		f.Errorf("read %s, %s", a.Public, a.Fingerprint)
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(must(a.Sign(order))))
	if err != nil {
		f.Fatal(err)
	}
	c, checker := key.(*ssh.Certificate), new(ssh.CertChecker)
	if checker.CheckCert("backup", c) != nil || checker.CheckCert("root", c) == nil || c.KeyId != "ada" || c.Serial != order.Serial ||
		c.CertType != ssh.UserCert || c.ValidBefore != uint64(order.Expires.Unix()) || ssh.FingerprintSHA256(c.SignatureKey) != a.Fingerprint {
		f.Errorf("signed %+v", c)
	}
	order.Principals = nil
	if _, err := a.Sign(order); err == nil {
		f.Error("signed a certificate for every account")
	}
	if _, err := ReadSSH(f.files("open.p12"), neverAsked); err == nil {
		f.Error("made an SSH authority of an X.509 certificate's key")
	}
}

func FuzzRead(f *testing.F) {
	dir := newFolder(f)
	for _, names := range []string{"modern.p12", "robot.der", "robot.pem pkcs8.key", "robot.pem sub.pem legacy.key", "ca"} {
		f.Add([]byte(dir.text(names)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if a, err := ReadX509([]File{{"file", data}}, says(secret)); err == nil {
			if _, err := a.Sign(someOrder()); err != nil {
				t.Errorf("what was accepted cannot sign: %v", err)
			}
		}
	})
}
