package users

import (
	"reflect"
	"strings"
	"testing"
	"unicode"
)

func FuzzProfile(f *testing.F) {
	f.Add(" Zoe\u0308", "zoe@example.org", "Zoë  Q.", "staff")
	f.Add("ada", "ada@example.org\r\nBcc: eve@example.org", "\u202e", "a,b")
	f.Fuzz(func(t *testing.T, name, email, displayName, group string) {
		clean, err := Profile{Name: name, Email: email, DisplayName: displayName, Groups: []string{group}}.Clean()
		if err != nil {
			return
		}
		if again, err := clean.Clean(); err != nil || !reflect.DeepEqual(again, clean) {
			t.Errorf("%+q becomes %+q, %v", clean, again, err)
		}
		if strings.ContainsFunc(clean.Name+clean.Email+clean.DisplayName+strings.Join(clean.Groups, ""), unicode.IsControl) {
			t.Errorf("%+q has a control character", clean)
		}
	})
}
