package transfer

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func only(t *testing.T, file string) fields {
	t.Helper()
	rows := ok(readRows([]byte(file), new(Report)))(t)
	if len(rows) != 1 {
		t.Fatalf("%d rows", len(rows))
	}
	return fieldsOf(rows[0].Account)
}

func TestExporters(t *testing.T) {
	const site, url = "https://a.test", "https://a.test/in"
	for name, c := range map[string]struct{ file, password, title, notes string }{
		"Edge":        {"name,url,username,password\nA,URL,ann,pw", "pw", "A", ""},
		"Chrome":      {"name,url,username,password,note\nA,URL,ann,pw", "pw", "A", ""},
		"Firefox":     {"url,username,password,httpRealm,formActionOrigin,guid,timeCreated\nURL,ann,pw,Staff,x,y,1", "pw", "", "httpRealm: Staff"},
		"Safari":      {"Title,URL,Username,Password,Notes,OTPAuth\nA,URL,ann,pw,hi,otpauth://totp/x?secret=S", "pw", "A", "hi\nTOTP: otpauth://totp/x?secret=S"},
		"Bitwarden":   {"folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp\nWork,1,login,A,,pin: 1,0,URL,ann,pw,S", "pw", "A", "folder: Work\nfields: pin: 1\nTOTP: S"},
		"LastPass":    {"url,username,password,totp,extra,name,grouping,fav\nURL,ann,pw,S,hi,A,,0", "pw", "A", "hi\nTOTP: S"},
		"1Password":   {"Title,Url,Username,Password,OTPAuth,Favorite,Archived,Tags,Notes\nA,URL,ann,pw,,false,true,,", "pw", "A", "Archived: true"},
		"Dashlane":    {"username,username2,username3,title,password,note,url,category,otpUrl\nann,ann2,,A,pw,,URL,,", "pw", "A", "username2: ann2"},
		"Proton Pass": {"type,name,url,email,username,password,note,totp,createTime,modifyTime,vault\nlogin,A,URL,ann,,pw,,,1,2,", "pw", "A", ""},
		"both names":  {"name,url,email,username,password\nA,URL,a@a.test,ann,pw", "pw", "A", "email: a@a.test"},
		"NordPass":    {"name,url,additional_urls,username,password,note,cardholdername,cardnumber,type\nA,URL,,ann,pw,,,,password", "pw", "A", ""},
		"RoboForm":    {"Name,Url,MatchUrl,Login,Pwd,Note,Folder,RfFieldsV2\nA,URL,URL,ann,pw,,,", "pw", "A", ""},
		"KeePass":     {keePassHeadings + "\n" + `"A","ann","p\"w\\","URL",""`, `p"w\`, "A", ""},
		"KeePassXC":   {`"Title","Username","Password","URL"` + "\n" + `"A","ann","p""w\\","URL"`, `p"w\\`, "A", ""},
		"French":      {"Titre;Site web;Nom d’utilisateur;Mot de passe\nA;URL;ann;p,w", "p,w", "A", ""},
	} {
		t.Run(name, func(t *testing.T) {
			heading, body, _ := strings.Cut(c.file, "\n")
			expect(t, only(t, heading+"\n"+strings.ReplaceAll(body, "URL", url)), fields{site, "ann", c.password, c.title, url, c.notes})
		})
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "url,username,password,note\na.test,joão,p\"w ,\"two\nlines\"\n"
	for name, file := range map[string]string{
		"clean":      clean,
		"BOM":        "\ufeff" + clean,
		"UTF-16":     ok(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean))(t),
		"bare UTF16": ok(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean))(t),
		"UTF-32":     ok(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean))(t),
		"CRLF":       strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":         strings.ReplaceAll(clean, "\n", "\r"),
		"semicolons": "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
		"tabs":       strings.ReplaceAll(clean, ",", "\t"),
		"spaces":     strings.ReplaceAll(clean, ",", ", "),
		"headings":   strings.Replace(clean, "url,username", " URL ,User Name", 1),
		"title":      "My \"best\" passwords\n\n,,,\n" + clean + ",,,\n\n",
		"total":      strings.Replace(clean, "note", "note,folder", 1) + ",,,,Total\n",
		"wide":       strings.Replace(clean, "note", "note"+strings.Repeat(",", 16000), 1),
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, only(t, file), fields{"https://a.test", "joão", `p"w `, "", "a.test", "two\nlines"})
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	const top = "url,username,password\n"
	for cause, file := range map[string]string{
		"is empty":                   " \n",
		"no row of headings":         "a.test,ann,hunter2\n",
		"line 3 is not in the UTF-8": top + "a,b,c\na.test,jo\xe3o,hunter2\n",
		"line 2 has a quotation":     top + "a.test,ann,\"hunter2\nb.test,bob,pw\n",
		"line 4 has a quotation":     top + "a,b,\"c\nd\"\na.test,ann,\"hunter2\"x\n",
		"both headed":                "url,Password,password\n",
		"JSON":                       `{"items": []}`,
		"zip":                        "PK\x03\x04",
		"use restore":                "age-encryption.org/v1\n",
		"256 columns":                top + strings.Repeat("a,", maxColumns+1),
		"512 KiB":                    top + "a,b," + strings.Repeat("c", maxRowSize),
		"250000 rows":                top + strings.Repeat("x\n", maxRows+1),
		"128 MiB":                    string(make([]byte, MaxSize+1)),
	} {
		_, err := readRows([]byte(file), new(Report))
		if message := fmt.Sprint(err); !strings.Contains(message, cause) || strings.Contains(message, "hunter2") {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestOrigins(t *testing.T) {
	for address, want := range map[string]string{
		"HTTPS://A.Test:443/x?y#z":        "https://a.test",
		"a.test/%zz?to=https://b.test":    "https://a.test",
		"https://ann:p%w@a.test:8443/":    "https://a.test:8443",
		"https://a.test,https://b.test":   "https://a.test",
		`https://a.test\@b.test`:          "https://a.test",
		"https://bücher.test":             "https://xn--bcher-kva.test",
		"http://192.0.2.1/admin":          "http://192.0.2.1",
		"android://aGFzaA==@com.example/": "android://com.example",
		"ann@a.test":                      "",
		"my bank":                         "",
		"bank":                            "",
		"":                                "",
	} {
		expect(t, originOf(address), want)
	}
}
