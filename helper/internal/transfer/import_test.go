package transfer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tacit/vault"
)

const chrome = "name,url,username,password,note\n"

func TestSamples(t *testing.T) {
	if os.Getenv("TACIT_SAMPLES") == "" {
		t.Skip("TACIT_SAMPLES is not set")
	}
	read := func(name string) []byte {
		return ok(os.ReadFile(filepath.Join(os.Getenv("TACIT_SAMPLES"), "password-exports", name)))(t)
	}
	v := newKeychain(t)
	for _, line := range strings.Split(strings.TrimSpace(string(read("expected.tsv"))), "\n")[1:] {
		want := strings.Split(line, "\t")
		reset(t, v)
		first := countsOf(ok(Import(v, read(want[0]), Options{}))(t))
		complete := slices.DeleteFunc(v.Accounts(), func(a vault.Account) bool { return a.URL == "" || a.User == "" || a.Password == "" })
		a := slices.MinFunc(complete, func(a, b vault.Account) int { return a.Created.Compare(b.Created) })
		expect(t, []string{want[0], strconv.Itoa(first[0] + first[4]), strconv.Itoa(len(complete)), a.URL, a.User, a.Password}, want[:6])
		expect(t, countsOf(ok(Import(v, read(want[0]), Options{}))(t)), counts{0, 0, first[0], 0, first[4]})
	}
}

func TestImportReplacesNothing(t *testing.T) {
	v := newKeychain(t)
	key := &vault.DeviceKey{ID: "k", Seed: []byte("seed")}
	reset(t, v, vault.Account{ID: "mine", IdP: "https://a.test", User: "ann", Password: "pw", Notes: "mine", Proof: "opaque", Key: key})
	file := []byte("Passwords\n" + chrome +
		"a.test,https://a.test/,ann,pw,\n" +
		"A,https://a.test/in,ann,pw,\"theirs\ntoo\"\n" +
		"Shop,https://a.test/shop,ann,pw,\n" +
		"A,https://a.test,ann,old,\n" +
		"Door,,,1234,\nSafe,,,1234,\n" +
		"Nothing,,,,\n" +
		"B,b.test,bob,hun,ter,2\n" +
		"Total: 7\n")
	before := v.Accounts()
	preview := ok(Import(v, file, Options{DryRun: true}))(t)
	expect(t, v.Accounts(), before)
	report := ok(Import(v, file, Options{}))(t)
	expect(t, report, preview)
	expect(t, countsOf(report), counts{2, 2, 1, 1, 4})
	for i, want := range []string{"1 it is above", "10 it has no password", "11 it has more cells", "12 it ends before"} {
		if e := report.Skipped[i]; !strings.HasPrefix(fmt.Sprint(e.Line, " ", e.Reason), want) {
			t.Errorf("skipped %+v, want %s", e, want)
		}
	}
	expect(t, contents(v)[2:], []fields{
		{"https://a.test", "ann", "pw", "A", "https://a.test/in", "mine\ntheirs\ntoo\nName: Shop\nURL: https://a.test/shop"},
		{"https://a.test", "ann", "old", "A (imported)", "https://a.test", ""},
	})
	after := v.Accounts()
	expect(t, after[2].Key, key)
	expect(t, after[3].Proof, "opaque")
	expect(t, countsOf(ok(Import(v, file, Options{}))(t)), counts{0, 0, 6, 0, 4})

	if _, err := Import(v, []byte(chrome+"C,c.test,cy,pw,\nD,\"d.test"), Options{}); err == nil {
		t.Error("a broken file was imported")
	}
	expect(t, v.Accounts(), after)
}

func TestChosenSites(t *testing.T) {
	v := newKeychain(t)
	file := []byte(chrome + ",a.test,1,p,\n,http://www.a.test:81,2,p,\n,nota.test,3,p,\n,a.test.evil.test,4,p,\n,,5,p,\n,xn--bcher-kva.test,6,p,\n")
	report := ok(Import(v, file, Options{Sites: []string{"A.test", "https://bücher.test/x", "typo.test"}}))(t)
	expect(t, countsOf(report), counts{3, 0, 0, 0, 3})
	expect(t, []int{report.Skipped[0].Line, report.Skipped[2].Line}, []int{4, 6})
	expect(t, report.Warnings, []string{"No row is for typo.test."})
	if _, err := Import(v, file, Options{Sites: []string{""}}); err == nil {
		t.Error("an empty site was accepted")
	}
}

func TestExport(t *testing.T) {
	v := newKeychain(t)
	reset(t, v, vault.Account{IdP: "https://a.test", User: "ann", Password: `=1+"2",3`, URL: "https://b.test", Candidates: []vault.Candidate{{Password: "next"}}})
	file := ok(Export(v))(t)
	expect(t, ok(csv.NewReader(strings.NewReader(string(file))).ReadAll())(t), [][]string{
		{"name", "url", "username", "password", "note"},
		{"a.test", "https://a.test", "ann", `=1+"2",3`, "New password, not yet confirmed: next\nURL: https://b.test"},
	})
	expect(t, countsOf(ok(Import(v, file, Options{}))(t)), counts{0, 0, 1, 0, 0})

	ok(0, v.Close())(t)
	_, exportErr := Export(v)
	_, backupErr := Backup(v, "passphrase")
	if !errors.Is(exportErr, vault.ErrClosed) || !errors.Is(backupErr, vault.ErrClosed) {
		t.Errorf("a locked keychain gave %v and %v", exportErr, backupErr)
	}
}

func TestAnyPasswordSurvivesExportAndImport(t *testing.T) {
	v := newKeychain(t)
	password := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("\"\\,;\t\r\n ='\x00\x1a\ufeff\ufffda"))))
	rapid.Check(t, func(r *rapid.T) {
		reset(t, v, vault.Account{IdP: "https://a.test", Password: password.Draw(r, "password")})
		rows := ok(readRows(ok(Export(v))(t), new(Report)))(t)
		if len(rows) != 1 || rows[0].Password != v.Accounts()[0].Password {
			r.Fatalf("read %+v", rows)
		}
	})
}

// importTwice checks that a file loses no password or note, and adds nothing when repeated.
func importTwice(t testing.TB, v *vault.Vault, file []byte) {
	rows, err := readRows(file, new(Report))
	if err != nil {
		return
	}
	ok(0, inspect(v, func(tx *vault.Tx) error {
		var report Report
		for range 2 {
			report = Report{}
			m := newMerger(tx, &report, importedMark)
			for _, r := range rows {
				ok(0, m.add(r.Account, r.line))(t)
			}
		}
		expect(t, countsOf(report), counts{0, 0, len(rows), 0, 0})
		all := tx.Accounts()
		for _, r := range rows {
			if !slices.ContainsFunc(all, func(a vault.Account) bool {
				return loginOf(&a) == loginOf(&r.Account) && strings.Contains(a.Notes, r.Notes)
			}) {
				t.Errorf("line %d was lost", r.line)
			}
		}
		return nil
	}))(t)
}

func TestNearRepeats(t *testing.T) {
	v := newKeychain(t)
	rapid.Check(t, func(r *rapid.T) {
		pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(r, "cell") }
		file := chrome
		for i := range rapid.IntRange(1, 60).Draw(r, "rows") {
			long := strings.Repeat(fmt.Sprint(i%10), 1+i*150)
			file += strings.Join([]string{pick("", "A", "a.test", "B (imported)"), pick("", "a.test", "https://a.test/", "a.test/x"), pick("", "ann"), pick("p", "q"), pick("", "n", long)}, ",") + "\n"
		}
		importTwice(t, v, []byte(file))
	})
}

func FuzzImport(f *testing.F) {
	f.Add([]byte(chrome + "A,a.test,ann,\"p\"\"w\",\"two\r\nlines\"\nB,a.test/b,ann,pw,n\n"))
	f.Add([]byte("title\nURL; Login; Pwd; TOTP\nandroid://x@y/; ann; pw; seed"))
	f.Add([]byte(keePassHeadings + "\n" + `"A","ann","p\"w\\","a.test",""`))
	v := newKeychain(f)
	f.Fuzz(func(t *testing.T, file []byte) { importTwice(t, v, file) })
}

func BenchmarkImport(b *testing.B) {
	v, file := newKeychain(b), []byte(chrome)
	for i := range 10_000 {
		file = fmt.Appendf(file, "Site %d,https://site%[1]d.test/login,user%[1]d,password%[1]d,\n", i)
	}
	for b.Loop() {
		ok(Import(v, file, Options{}))(b)
		b.StopTimer()
		reset(b, v)
		b.StartTimer()
	}
}
