package brokers

import (
	"net/url"
	"testing"
	"time"
)

// The challenge is derived from an application's query, so reading that back must change nothing.
func FuzzReadApplication(f *testing.F) {
	f.Add(" Campus ", "it@campus.example", " https://Campus.example:443/sp?a=b ")
	f.Add("Zoe\u0308 <&>", "it@campus.example", "http://broker.localhost:8080")
	f.Add("two\nlines", "nobody", "https://user:secret@campus.example/")
	f.Fuzz(func(t *testing.T, name, contact, metadata string) {
		now := time.Now()
		a, err := readApplication(url.Values{"name": {name}, "contact": {contact}, "metadata": {metadata}}, now)
		if err != nil {
			return
		}
		if again, err := readApplication(a.query(), now.Add(time.Hour)); err != nil || again != a {
			t.Errorf("%+v became %+v, %v", a, again, err)
		}
	})
}
