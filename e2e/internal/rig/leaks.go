package rig

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// spellings are the forms in which a secret could be written down by accident.
func spellings(secret string) []string {
	forms := []string{secret, url.QueryEscape(secret), url.PathEscape(secret), hex.EncodeToString([]byte(secret))}
	// Within longer base64, a text reads in one of three ways, by its offset.
	for skip := range 3 {
		whole := []byte(secret[skip : skip+(len(secret)-skip)/3*3])
		forms = append(forms, base64.StdEncoding.EncodeToString(whole), base64.URLEncoding.EncodeToString(whole))
	}
	return forms
}

// WantNowhere checks that no secret is in any traffic of the IdP or the service,
// or in any log or file of the three programs.
func (s *Stack) WantNowhere(secrets ...string) {
	s.t.Helper()
	places := map[string]string{"the helper's log": s.Helper.Log(), "the IdP's log": s.IdP.Log(), "the service's log": s.SP.Log()}
	for i, x := range append(s.IdP.Seen(), s.SP.Seen()...) {
		places[fmt.Sprint("exchange ", i, " at ", x.URL.Path)] = fmt.Sprint(x.URL.String(), x.Header, string(x.Body), x.ReplyHeader, string(x.Reply))
	}
	for _, dir := range []string{s.Helper.Home, s.IdP.Data, s.SP.Data} {
		before := len(places)
		// A running program may remove a file between its listing and its reading.
		_ = filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
			if err == nil && d.Type().IsRegular() {
				data, _ := os.ReadFile(path)
				places[path] = string(data)
			}
			return nil
		})
		if len(places) == before {
			s.t.Errorf("%s has no files to search", dir)
		}
	}
	for _, secret := range secrets {
		for _, form := range spellings(secret) {
			for name, content := range places {
				if strings.Contains(content, form) {
					s.t.Errorf("%q is in %s", form, name)
				}
			}
		}
	}
}
