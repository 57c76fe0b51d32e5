package onetime

import "testing"

// Sent codes, authenticator codes and recovery codes are all read through Tidy.
func FuzzTidy(f *testing.F) {
	f.Add("abcd-efgh 2345\u200b")
	f.Add("１２３–４５６\xff")
	f.Fuzz(func(t *testing.T, typed string) {
		if tidy := Tidy(typed); Tidy(" "+typed+"-\r\n") != tidy {
			t.Errorf("white space or a dash changes %+q", tidy)
		}
	})
}
