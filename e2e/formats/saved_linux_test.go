package formats

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"tacit/e2e/internal/rig"
)

func TestFilesAsOtherSystemsSaveThem(t *testing.T) {
	eachRelease(t, "sqlite", sqlite, func(f fixture, _ string) {
		t := f.t
		file := func(content string) string {
			path := filepath.Join(t.TempDir(), "file")
			write(t, path, []byte(content))
			return path
		}
		// That of PowerShell, with the line ends of old Macs.
		resaved := func(content []byte) string {
			wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(string(content), "\n", "\r"))
			rig.Check(t, err)
			return file(wide)
		}
		refuses := func(p *rig.Process, stdin string, args ...string) {
			if _, err := p.Try(stdin, args...); err == nil || !strings.Contains(err.Error(), "not UTF-8 text") {
				t.Errorf("%v, in an old code page, gave %v", args, err)
			}
		}
		const latin1 = "Gr\xfc\xdfe aus K\xf6ln"
		certificate := resaved(read(t, certificateFile))

		write(t, filepath.Join(f.idpData, "idp.db"), f.read("idp.db.gz"))
		f.admin("sp add --entity-id crm --acs " + appURL + " --signing-cert " + certificate + " --key-file " + resaved(f.read("secret.key")))
		refuses(f.idp, latin1, "user", "add", "bob", "--password-stdin")
		f.idp.Args = append(f.idp.Args, "--tls-cert", certificate, "--tls-key", certificate, "--sms-token-file", file("token\r\n \r\n"))
		f.idp.Start()

		f.startDaemon()
		f.helper.Run(f.KeychainRecovery, "unlock", "--recovery-code", "--password-stdin")
		f.helper.Run("", "idp", "trust", idpURL, certificate)
		refuses(f.helper.Process, "", "account", "edit", "--user", "ada", "--notes-file", file(latin1))
		refuses(f.helper.Process, latin1, "account", "edit", "--user", "ada", "--password-stdin")
	})
}
