package transfer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

type role int

const (
	roleOther role = iota // kept in the notes, under its heading
	rolePassword
	roleUser
	roleURL
	roleTitle
	roleNotes
	roleTOTP
	roleFolder      // kept like roleOther, but makes no entry by itself
	roleBookkeeping // the exporter's own; dropped
)

// headings lists each role's names as fold leaves them, the surest first.
var headings = map[role]string{
	rolePassword: "password loginpassword pwd pass passwd passwort kennwort motdepasse contrasena senha palavrapasse wachtwoord пароль パスワート 密码",
	roleUser: "username loginusername loginname login user userid benutzername benutzer nomdutilisateur identifiant usuario nombredeusuario " +
		"nomedeusuario utilizador nomeutente gebruikersnaam логин 用户名 email emailaddress",
	roleURL:    "url loginuri loginurl websiteurl website webaddress uri urls websites hostname site webseite siteweb sitioweb 网址",
	roleTitle:  "title name account titel titre titulo titolo nom nombre nome naam название 名称",
	roleNotes:  "notes note extra comments comment notesplain notizen kommentar notas заметки 备注",
	roleTOTP:   "totp logintotp otpauth otpsecret otpurl otp onetimepassword",
	roleFolder: "folder group grouping category vault collections",
	roleBookkeeping: "guid uuid timecreated timelastused timepasswordchanged formactionorigin formsubmiturl usernamefield passwordfield " +
		"icon favorite fav reprompt type created lastmodified createtime modifytime createddate modifieddate matchurl",
}

// The heading row of KeePass's "CSV (1.x)", the one format that escapes with backslashes.
const keePassHeadings = `"Account","Login Name","Password","Web Site","Comments"`

// maxTitleRows is how far down the headings are looked for.
const maxTitleRows = 50

// A layout says what the columns of a file hold.
type layout struct {
	names   []string
	roles   []role
	columns map[role][]int // the surest first
}

// fold drops case, accents, spaces and punctuation.
func fold(heading string) string {
	if len(heading) > 100 {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(heading))
}

func newLayout(names []string) layout {
	l := layout{names: names, roles: make([]role, len(names)), columns: map[role][]int{}}
	byName := map[string][]int{}
	for i, name := range names {
		byName[fold(name)] = append(byName[fold(name)], i)
	}
	for role, known := range headings {
		for name := range strings.FieldsSeq(known) {
			for _, i := range byName[name] {
				l.roles[i], l.columns[role] = role, append(l.columns[role], i)
			}
		}
	}
	return l
}

func (l layout) usable() bool {
	return len(l.columns[rolePassword]) > 0 && len(l.columns[roleUser])+len(l.columns[roleURL])+len(l.columns[roleTitle]) > 0
}

// findLayout finds the row of headings and its separator, and returns a scanner for the rows
// below it and the lines with text above it. No error quotes the file: any cell may be a password.
func findLayout(text string) (l layout, rows *scanner, above []int, err error) {
	if strings.TrimSpace(text) == "" {
		return l, nil, nil, errors.New("the file is empty; export it again")
	}
	for top := (scanner{rest: text, line: 1}); top.rest != "" && top.line <= maxTitleRows; top.skipLine() {
		for _, separator := range []byte(",;\t|") {
			s := scanner{rest: top.rest, line: top.line, separator: separator, backslashes: strings.HasPrefix(top.rest, keePassHeadings)}
			names, err := s.row()
			if err != nil {
				continue
			}
			if l = newLayout(names); l.usable() {
				s.padded = !slices.ContainsFunc(names[1:], func(name string) bool { return !strings.HasPrefix(name, " ") })
				return l, &s, above, l.unambiguous()
			}
		}
		if rest := strings.TrimLeft(top.rest, " \t,;\""); rest != "" && !top.ends(rest[0]) && !strings.HasPrefix(rest, "sep=") {
			above = append(above, top.line)
		}
	}
	return l, nil, nil, fmt.Errorf(`the file's first %d lines have no row of headings with a password column; add a first line that names its columns, such as "name,url,username,password,note"`, maxTitleRows)
}

func (l layout) unambiguous() error {
	if c := l.columns[rolePassword]; len(c) > 1 && fold(l.names[c[0]]) == fold(l.names[c[1]]) {
		return fmt.Errorf("columns %d and %d are both headed as the password; rename one of them", c[0]+1, c[1]+1)
	}
	return nil
}
