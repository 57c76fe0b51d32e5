package spmeta

import (
	"crypto/x509"
	_ "embed"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

//go:embed testdata/wiki.xml
var wiki string

const acs = `<AssertionConsumerService Binding="` + BindingPOST + `" Location="https://a.example/acs"/>`

func entityXML(id, role string) string {
	return `<EntityDescriptor entityID="` + id + `"><SPSSODescriptor>` + role + `</SPSSODescriptor></EntityDescriptor>`
}

func keyXML(use, cert string) string {
	return `<KeyDescriptor use="` + use + `"><KeyInfo><X509Data><X509Certificate>` + cert + `</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
}

func parseOne(t *testing.T, text string) Service {
	t.Helper()
	services, problems, err := Parse([]byte(text))
	if err != nil || len(problems) != 0 || len(services) != 1 {
		t.Fatalf("got %d services, %v, %v", len(services), problems, err)
	}
	return services[0]
}

func TestEveryField(t *testing.T) {
	got := parseOne(t, wiki)
	if len(got.SigningCerts) != 2 || len(got.EncryptionCerts) != 1 {
		t.Fatalf("got %d signing and %d encryption certificates", len(got.SigningCerts), len(got.EncryptionCerts))
	}
	if cert, err := x509.ParseCertificate(got.EncryptionCerts[0]); err != nil || cert.Subject.CommonName != "wiki.example.org" {
		t.Errorf("the encryption key is not the service's own: %v", err)
	}
	want := Service{
		EntityID: "wiki", Name: "Café wiki", AuthnRequestsSigned: true, WantAssertionsSigned: true,
		ACS:          []ACS{{"https://wiki.example.org/acs?a=1&b=2", 3}, {"https://wiki.example.org/other", 2}, {"https://wiki.example.org/old", 1}},
		Logout:       []LogoutEndpoint{{BindingRedirect, "https://wiki.example.org/slo", "https://wiki.example.org/bye"}},
		SigningCerts: got.SigningCerts, EncryptionCerts: got.EncryptionCerts,
		EncryptionMethods: []string{"http://www.w3.org/2009/xmlenc11#aes256-gcm"},
		NameIDFormats:     []string{"urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"},
	}
	var stored Service
	if data, _ := json.Marshal(got); json.Unmarshal(data, &stored) != nil || !reflect.DeepEqual(stored, want) {
		t.Errorf("got %s", data)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(wiki, "UTF-8", "utf-16", 1))
	for name, text := range map[string]string{
		"mark":        "\ufeff" + wiki,
		"UTF-16":      utf16,
		"CRLF":        strings.ReplaceAll(wiki, "\n", "\r\n"),
		"blank lines": "\n\n  " + wiki,
		"comment":     "<!-- from the wiki team -->\n" + wiki,
		"Latin-1":     strings.NewReplacer("UTF-8", "ISO-8859-1", "é", "\xe9").Replace(wiki),
	} {
		t.Run(name, func(t *testing.T) {
			if got := parseOne(t, text); !reflect.DeepEqual(got, parseOne(t, wiki)) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestUnusableEntityIsNamedAndOthersAreKept(t *testing.T) {
	for want, bad := range map[string]string{
		"no entityID":          entityXML(" ", acs),
		"control characters":   entityXML("a&#x202e;b", acs),
		"starts with oidc:":    entityXML("oidc:wiki", acs),
		"starts with ssofi:":   entityXML("ssofi:https://app.example", acs),
		"longer than 1024":     entityXML(strings.Repeat("a", 1025), acs),
		"more than once":       entityXML("good", acs),
		"no AssertionConsumer": entityXML("bad", ""),
		"HTTP-POST binding":    entityXML("bad", strings.Replace(acs, "POST", "Artifact", 1)),
		"absolute http":        entityXML("bad", strings.Replace(acs, "https://", "javascript://", 1)),
		"more than 1000":       entityXML("bad", strings.Repeat(acs, 1001)),
		"more than 100 cert":   entityXML("bad", acs+strings.Repeat(keyXML("signing", "x"), 101)),
		"encryption cert":      entityXML("bad", acs+keyXML("encryption", "AAAA")),
		"identity provider":    `<EntityDescriptor entityID="bad"><IDPSSODescriptor/></EntityDescriptor>`,
		"SAML 2.0":             `<EntityDescriptor entityID="bad"><SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:1.1:protocol"/></EntityDescriptor>`,
	} {
		services, problems, err := Parse([]byte("<EntitiesDescriptor>" + entityXML("good", acs) + bad + entityXML("last", acs) + "</EntitiesDescriptor>"))
		if err != nil || len(services) != 2 || len(problems) != 1 || !strings.Contains(problems[0].Reason, want) {
			t.Errorf("%s: got %d services, %v, %v", want, len(services), problems, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for want, text := range map[string]string{
		"expired on 2001-02-03": `<EntitiesDescriptor validUntil="2001-02-03T04:05:06"><Signature/><EntitiesDescriptor>` + entityXML("a", acs) + `</EntitiesDescriptor></EntitiesDescriptor>`,
		"not a date":            `<EntitiesDescriptor validUntil="soon">` + entityXML("a", acs) + `</EntitiesDescriptor>`,
		"not HTTPS":             entityXML("a", strings.Replace(acs, "https", "http", 1)),
		"not valid X.509":       entityXML("a", acs+keyXML("signing", "AAAA")),
		"will be refused":       strings.Replace(entityXML("a", acs), "<SPSSODescriptor", `<SPSSODescriptor AuthnRequestsSigned="true"`, 1),
	} {
		if got := parseOne(t, text).Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q", want, got)
		}
	}
}

func TestUnreadableFiles(t *testing.T) {
	for want, text := range map[string]string{
		"no <EntityDescriptor>": "",
		"starts with <html>":    "<!doctype html><html><body>Sign in",
		"unexpected EOF":        wiki[:len(wiki)/2],
		"not UTF-8":             strings.Replace(wiki, "é", "\xe9", 1),
		"&big;":                 `<!DOCTYPE a [<!ENTITY big "x">]>` + entityXML("&big;", acs),
		"nested more than":      strings.Repeat("<EntitiesDescriptor>", 100),
		"20000 elements":        entityXML("a", strings.Repeat("<EntityDescriptor/>", maxElements)),
		"100000 entities":       strings.Repeat("<EntityDescriptor/>", maxEntities+1),
	} {
		if _, _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
	if _, _, err := Parse(make([]byte, MaxSize+1)); err == nil || !strings.Contains(err.Error(), "256 MiB") {
		t.Errorf("oversized: got %v", err)
	}
}

func TestLargeAggregate(t *testing.T) {
	const n = 15_000
	var text strings.Builder
	for i := range n {
		text.WriteString(entityXML(fmt.Sprint(i), acs))
	}
	if services, _, err := Parse([]byte("<EntitiesDescriptor>" + text.String() + "</EntitiesDescriptor>")); len(services) != n {
		t.Errorf("got %d services, %v", len(services), err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(wiki))
	f.Add([]byte("<EntitiesDescriptor>" + entityXML("a", acs+keyXML("signing", "AAAA")) + "</EntitiesDescriptor>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		services, _, _ := Parse(data)
		for _, s := range services {
			shown := s.EntityID + s.Name + strings.Join(s.Warnings, "")
			if s.EntityID == "" || CheckURL(s.ACS[0].URL) != nil || strings.ContainsFunc(shown, unprintable) {
				t.Errorf("accepted %+v", s)
			}
		}
	})
}
