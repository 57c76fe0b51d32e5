package limits

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
)

const (
	acs      = "https://wiki.example/acs"
	endpoint = `<AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="%s"/>`
)

// entity is a service's metadata, with more inside its descriptor.
func entity(id, acs, more string) string {
	return `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="` + id + `">` +
		`<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">` +
		more + fmt.Sprintf(endpoint, acs) + `</SPSSODescriptor></EntityDescriptor>`
}

func aggregate(depth int, entities ...string) string {
	return strings.Repeat("<EntitiesDescriptor>", depth) + strings.Join(entities, "") + strings.Repeat("</EntitiesDescriptor>", depth)
}

func TestServicesByFlags(t *testing.T) {
	a := newAdmin(t)
	sp := func(args ...string) error {
		return a.do(append([]string{"sp", "add", "--entity-id", "wiki", "--acs", acs}, args...)...)
	}
	client := func(args ...string) error { return a.do(append([]string{"client", "edit", text(100)}, args...)...) }
	address := func(n int) string { return acs + text(n-len(acs)) }
	certificate, _ := newCertificate(t)
	check(t, a.state, []limit{
		{"an entity id", 1024, longArgument, "1024 bytes", func(n int) error { return sp("--entity-id", text(n)) }},
		{"an ACS", 4096, longArgument, "4096 bytes", func(n int) error { return sp("--acs", address(n)) }},
		{"ACSs", 1000, 10_000, "at most 1000", func(n int) error { return sp(numbered("--acs="+acs+"%d", n-1)...) }},
		{"a service's name", 200, longArgument, "200 bytes", func(n int) error { return sp("--name", text(n)) }},
		{"an attribute's name", 200, longArgument, "200 bytes", func(n int) error { return sp("--attributes", "email="+text(n)) }},
		{"attributes", 100, 5000, "100 attributes", func(n int) error { return sp("--attributes", strings.Join(numbered("email=%d", n), ",")) }},
		{"a certificate file", mib, endless, "1 MiB", func(n int) error { return sp("--signing-cert", padded(t, certificate, n)) }},
		{"a client id", 100, longArgument, "up to 100", func(n int) error { return a.do("client", "add", text(n), "--redirect-uri", acs) }},
		{"a redirect URI", 4096, longArgument, "4096 bytes", func(n int) error { return client("--redirect-uri", address(n)) }},
		{"redirect URIs", 100, 10_000, "at most 100", func(n int) error { return client(numbered("--redirect-uri="+acs+"%d", n)...) }},
		{"a client's name", 200, longArgument, "200 bytes", func(n int) error { return client("--name", text(n)) }},
		{"a site's name", 200, longArgument, "200 bytes", func(n int) error { return a.do("ssofi", "add", "https://app.example", "--name", text(n)) }},
	})
}

func TestMetadata(t *testing.T) {
	a := newAdmin(t)
	wiki := entity("wiki", acs, "")
	add := func(metadata string) error { return a.do("sp", "add", file(t, metadata)) }
	repeated := func(element string, n int) error { return add(entity("wiki", acs, strings.Repeat(element, n))) }
	certificate, _ := newCertificate(t)
	key := "<KeyDescriptor use='signing'><KeyInfo><X509Data><X509Certificate>" + strings.Split(certificate, "-----")[2] + "</X509Certificate></X509Data></KeyInfo></KeyDescriptor>"

	routes := http.NewServeMux()
	routes.HandleFunc("/redirects/{n}", func(w http.ResponseWriter, r *http.Request) {
		if n, _ := strconv.Atoi(r.PathValue("n")); n > 0 {
			http.Redirect(w, r, strconv.Itoa(n-1), http.StatusFound)
		} else {
			fmt.Fprint(w, wiki)
		}
	})
	routes.HandleFunc("/bytes/{n}", func(w http.ResponseWriter, r *http.Request) {
		n, _ := strconv.Atoi(r.PathValue("n"))
		_, err := fmt.Fprint(w, wiki)
		for blank := []byte(strings.Repeat("\n", mib)); err == nil && n > mib; n -= mib {
			_, err = w.Write(blank)
		}
	})
	site := httptest.NewServer(routes)
	defer site.Close()
	fetch := func(what string, n int) error {
		return a.do("sp", "add", "--entity-id", "wiki", fmt.Sprint(site.URL, what, n))
	}

	check(t, a.state, []limit{
		{"a file", costly(256 * mib), gib, "256 MiB", func(n int) error { return a.do("sp", "add", padded(t, wiki, n)) }},
		{"a download", costly(256 * mib), costly(endless), "256 MiB", func(n int) error { return fetch("/bytes/", n) }},
		{"redirects", 5, 1000, "at most 5", func(n int) error { return fetch("/redirects/", n) }},
		{"depth", 61, 100_000, "64 deep", func(n int) error { return add(aggregate(n, wiki)) }},
		{"elements", 19_990, 500_000, "20000 elements", func(n int) error { return repeated("<a/>", n) }},
		{"endpoints", 999, 10_000, "more than 1000", func(n int) error { return repeated(fmt.Sprintf(endpoint, acs), n) }},
		{"certificates", 100, 2000, "more than 100", func(n int) error { return repeated(key, n) }},
		{"entities", costly(100_000), costly(1_000_000), "100000 entities", func(n int) error {
			if n > 100_000 {
				return add(aggregate(1, strings.Repeat("<EntityDescriptor/>", n)))
			}
			return add(aggregate(1, numbered(entity("e%d", acs, ""), n)...))
		}},
	})
}
