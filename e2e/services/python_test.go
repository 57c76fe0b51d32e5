//go:build interop && linux

package services

import (
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func (s *scene) startPython() peer {
	origin, port := newOrigin(s.t, "python")
	// Debian's interpreter is the one that has Debian's packages.
	python := rig.NewProcess(s.t, "/usr/bin/python3", port, "testdata/sp.py", s.dir, origin)
	python.Start()
	s.idp.Run("", "sp", "add", origin+"/metadata")
	return peer{python, origin}
}

func TestInteropPythonSAMLAndXMLSec(t *testing.T) {
	s := newScene(t)
	python := s.startPython()
	tab := s.newBrowser().Open(python.private()).EnterPassword("alice", rig.Password).SignedIn("alice")
	tab.Open(python.origin + "/logout").Wait("Goodbye")
	tab.Open(python.private()).Wait("Use another account")

	if response := s.read("response.xml"); !strings.Contains(response, "EncryptedAssertion") || strings.Contains(response, "alice@") {
		t.Fatalf("the assertion is not encrypted: %s", response)
	}
	s.write("idp.crt", s.samlKey("active"))
	run(t, s.dir, "xmlsec1", "decrypt", "--privkey-pem", "sp.key", "--output", "assertion.xml", "response.xml")
	for _, signed := range []struct{ file, element, text string }{
		{"response.xml", "Response", "status:Success"}, {"assertion.xml", "Assertion", "alice@"},
	} {
		// Keys in the document itself are ruled out, so only the published one can verify it.
		verify := []string{"verify", "--pubkey-cert-pem", "idp.crt", "--enabled-key-data", "key-name", "--id-attr:ID", signed.element,
			"--node-xpath", "//*[local-name()='" + signed.element + "']/*[local-name()='Signature']"}
		run(t, s.dir, "xmlsec1", append(verify, signed.file)...)
		s.write("altered.xml", strings.Replace(s.read(signed.file), signed.text, signed.text+"x", 1))
		if out, err := try(s.dir, "xmlsec1", append(verify, "altered.xml")...); err == nil {
			t.Errorf("the signature of the %s does not cover %q: %s", signed.element, signed.text, out)
		}
	}
}
