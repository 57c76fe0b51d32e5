package roster

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"tacit/idp-reference/internal/users"
)

const clean = `username,email,display name,groups
ada,ada@example.org,Ada Lovelace,"staff,admins"
zoë,,Zoë Çelik,
`

var people = []users.Profile{
	{Name: "ada", Email: "ada@example.org", DisplayName: "Ada Lovelace", Groups: []string{"admins", "staff"}},
	{Name: "zoë", DisplayName: "Zoë Çelik"},
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(
		"Login\tMail\tFull name\tGroup\r\nada\tada@example.org\tAda Lovelace\tstaff,admins\r\nzoë\t\tZoë Çelik\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"clean":           clean,
		"mark and CRLF":   "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":          utf16,
		"title and gaps":  "Users\nNew staff, autumn\n,,,\n" + strings.ReplaceAll(clean, "\n", "\n\n") + ",,,\n",
		"code fence":      "```csv\n" + clean + "```\n",
		"decomposed":      strings.ReplaceAll(clean, "ë", "e\u0308"),
		"separator named": "sep=;\nUSER NAME; E-Mail ;Name;Groups\n Ada ;ada@example.org;Ada Lovelace;staff, admins\nZOË;;Zoë\u00a0Çelik;\n",
		"other columns":   "Room,Last Name,First Name,Groups,user_name,Email Address\n1,Lovelace,Ada,admins;staff,ada,ada@example.org\n\"2\nleft\",Çelik,Zoë,,zoë\n",
	} {
		if got, err := Parse([]byte(text)); err != nil || !reflect.DeepEqual(got.People, people) {
			t.Errorf("%s: got %q, %v", name, got.People, err)
		}
	}
}

func TestDecisionsAreReported(t *testing.T) {
	for text, want := range map[string][2]string{
		"name,email\nada,a@example.org":          {"ada", "read as the user name"},
		"name,email\nAda Lovelace,A@example.org": {"a@example.org", "each user name is the e-mail address"},
		"user,password\nada,hunter2":             {"ada", `"password" is not read`},
	} {
		got, err := Parse([]byte(text))
		if err != nil || got.People[0].Name != want[0] || !strings.Contains(strings.Join(got.Notes, " "), want[1]) {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

var refusals = map[string]string{
	"":                              "no row names the columns",
	"ada,ada@example.org\n":         "no row names the columns",
	"username\n":                    "no people",
	clean + "two words":             `line 4: "two words" cannot be a user name`,
	clean + ",bob@example.org":      "line 4: the user name is empty",
	clean + "bob,bob at example":    "line 4: \"bob at example\" is not an e-mail address",
	clean + "ADA":                   "line 4: the user name ada is also on line 2",
	clean + "bob,ADA@example.org":   "line 4: the e-mail address ada@example.org is also on line 2",
	clean + "bob,,Bob,staff,admins": "line 4: it has more cells than the header",
	clean + "bob,,B\x1b[2Job":       "control character",
	clean + "bob,,Andr\xe9":         "line 4 is not UTF-8",
	"user,note\nada,\"open\nbob,\n": "line 2: a quotation mark is not closed",
	"user,note\nada,\"open\nbob,x":  "line 2: a quotation mark is not closed",
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, want := range refusals {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	file := []byte("username\n")
	for i := range MaxPeople {
		file = fmt.Appendf(file, "u%d\n", i)
	}
	if got, err := Parse(file); err != nil || len(got.People) != MaxPeople {
		t.Errorf("at the limit: %d people, %v", len(got.People), err)
	}
	for _, over := range [][]byte{append(file, "one-more\n"...), make([]byte, MaxSize+1)} {
		if _, err := Parse(over); err == nil || !strings.Contains(err.Error(), "split it") {
			t.Errorf("over the limit: %v", err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(clean))
	for text := range refusals {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		roster, err := Parse(data)
		for _, person := range roster.People {
			if again, cleanErr := person.Clean(); err != nil || cleanErr != nil || !reflect.DeepEqual(again, person) {
				t.Errorf("%q is not clean: %v, %v", person, err, cleanErr)
			}
		}
	})
}
