package services

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

func TestReadFromURL(t *testing.T) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "/missing":
			http.NotFound(w, r)
		default:
			fmt.Fprintf(w, `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="wiki" validUntil="%s-01-01T00:00:00Z">
				<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
				<AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example/acs"/>
				</SPSSODescriptor></EntityDescriptor>`, r.URL.Path[1:])
		}
	}))
	defer site.Close()
	for path, want := range map[string]string{
		"/2999": "1 services", "/2001": "0 services [\"wiki\": its metadata expired on 2001-01-01", "/missing": "HTTP 404", "/loop": "too many redirects",
	} {
		found, problems, err := Read(t.Context(), site.URL+path)
		if got := fmt.Sprint(len(found), " services ", problems, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", path, got)
		}
	}
}

func TestPlainHTTPOnlyOnLoopback(t *testing.T) {
	for u, want := range map[url.URL]bool{
		{Scheme: "https", Host: "wiki.example"}:      true,
		{Scheme: "http", Host: "wiki.localhost:800"}: true,
		{Scheme: "http", Host: "wiki.example"}:       false,
	} {
		if err := checkProtected(&u); (err == nil) != want {
			t.Errorf("%s: %v", &u, err)
		}
	}
}
