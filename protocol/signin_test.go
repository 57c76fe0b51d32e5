package protocol

import (
	"errors"
	"testing"
)

func TestPasswordThenKey(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		p.addUser("alice", "correct horse")
		c := Credentials{User: "Alice", Password: "wrong horse"}
		l := p.begin(Login{})
		if _, err := l.open().SignInWithPassword(t.Context(), c); !errors.Is(err, ErrWrongPassword) {
			t.Fatalf("wrong password: %v", err)
		}

		c.Password = "correct horse"
		p.requests.Store(0)
		ch := l.open()
		grant, err := ch.SignInWithPassword(t.Context(), c)
		if err != nil {
			t.Fatal(err)
		}
		if n := p.requests.Load(); p.config.Proof == Opaque && n != 3 {
			t.Errorf("first sign-in took %d requests, want 3", n)
		}
		if result, err := l.finish(grant.ReturnURL); err != nil || result.Method != Method(p.config.Proof) || result.Account.Name != "alice" {
			t.Fatalf("finish: %+v, %v", result, err)
		}

		c = Credentials{User: "alice", Key: grant.Key, Fingerprint: ch.Offer().Fingerprint}
		l = p.begin(Login{})
		p.requests.Store(0)
		if grant, err = l.open().SignInWithKey(t.Context(), c); err != nil {
			t.Fatal(err)
		}
		if n := p.requests.Load(); n != 2 {
			t.Errorf("sign-in by key took %d requests, want 2", n)
		}
		if result, err := l.finish(grant.ReturnURL); err != nil || result.Method != ByKey {
			t.Fatalf("finish: %+v, %v", result, err)
		}
	})
}
