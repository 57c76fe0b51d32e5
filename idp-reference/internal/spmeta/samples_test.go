package spmeta

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestMetadataOfRealProducts(t *testing.T) {
	samples := os.Getenv("TACIT_SAMPLES")
	if samples == "" {
		t.Skip("TACIT_SAMPLES is not set")
	}
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(samples, "sp-metadata", name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	for _, row := range strings.Split(strings.TrimSpace(string(read("expected.tsv"))), "\n")[1:] {
		cell := strings.Split(row, "\t")
		file, id, defaultACS, certs, signed, notes := cell[0], cell[1], cell[2], cell[3]+" "+cell[4], cell[5] == "true", cell[7]
		services, problems, err := Parse(read(file))
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		if !strings.HasPrefix(defaultACS, "http") {
			if !slices.ContainsFunc(problems, func(p Problem) bool { return p.EntityID == id && strings.Contains(p.Reason, "ACS") }) {
				t.Errorf("%s has no usable ACS, but the problems are %v", id, problems)
			}
			continue
		}
		i := slices.IndexFunc(services, func(s Service) bool { return s.EntityID == id })
		if i < 0 {
			t.Fatalf("%s is missing: %v", id, problems)
		}
		s := services[i]
		if strings.Contains(notes, "not valid X.509") {
			certs = "0 0"
		}
		if got := fmt.Sprint(len(s.SigningCerts), len(s.EncryptionCerts)); s.ACS[0].URL != defaultACS || got != certs || s.AuthnRequestsSigned != signed {
			t.Errorf("%s: got ACS %v, certificates %s, signed %v", id, s.ACS, got, s.AuthnRequestsSigned)
		}
		for note, warning := range map[string]string{
			"expired cert": "certificate expired", "validUntil past": "validUntil", "1024-bit": "1024-bit", "not valid X.509": "not valid X.509",
		} {
			if strings.Contains(notes, note) && !strings.Contains(strings.Join(s.Warnings, "\n"), warning) {
				t.Errorf("%s: no warning of %s in %q", id, note, s.Warnings)
			}
		}
	}
}
