package faults

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"tacit/e2e/internal/rig"
)

var idpKills = flag.Int("idp-kills", 2, "how many times the IdP is killed")

func TestKilledIdPKeepsWhatItConfirmed(t *testing.T) {
	inTurn(t)
	idp := newIdP(t, "opaque")
	random := rand.New(rand.NewPCG(3, 4))
	invited := func(name string) staged { return stageEnrolment(t, rig.NewClient(t), name, idp.Invite("invite", name)) }
	type kind struct {
		tally
		last int // a guess at the number of the commit's last write
	}
	strike := func(s staged, k *kind) (kept bool) {
		// Only a kill at the last write finds a commit that is whole and unconfirmed, so half aim there.
		write := min(k.last, 1+random.IntN(2*k.last))
		confirmed := killAt(t, idp.Process, idp.Data, write, s.commit)
		idp.Start()
		if kept = s.settle(t, idp); confirmed && !kept {
			t.Fatalf("a confirmed password of %s is gone", s.after.User)
		}
		k.add(confirmed, kept)
		if confirmed {
			k.last = max(1, write-2)
		} else if !kept && write == k.last {
			k.last++
		}
		return kept
	}
	writes := countWrites(t, idp.Process, idp.Data, invited("first").commit)
	enrolments, changes := kind{last: writes}, kind{last: writes}
	for i := range (*idpKills + 1) / 2 {
		s := invited(fmt.Sprint("user", i))
		if !strike(s, &enrolments) {
			s = stageEnrolment(t, s.browser, s.after.User, s.invitation)
			rig.Check(t, s.commit())
		}
		strike(stageChange(t, idp, s.after), &changes)
	}
	enrolments.log(t, "enrolment")
	changes.log(t, "password change")
}
