package faults

import (
	"flag"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

var everyFault = flag.Bool("every-fault", false, "try every fault of an IdP at every step, not each at one")

// An attempt is a login that has been opened, and what it takes to pass it.
type attempt struct {
	browser *rig.Client
	link    string
	answer  control.Answer
	success string // on the page where it ends
}

type opener func(*testing.T) attempt

// A kind of login sets up a user, and gives what opens a login for them.
type kind struct {
	name, proof string
	steps       []step
	prepare     func(t *testing.T, d *daemon, idp *rig.IdP, user string) opener
}

var (
	hello = nth(1, "hello")
	start = nth(2, "start")
	// The number of rounds is random, but only the message after them is much longer than one.
	afterRounds = step{name: "finish", is: func(sizes []int) bool { return len(sizes) > 4 && sizes[len(sizes)-1] > sizes[3]+100 }}

	kinds = []kind{
		{"key", "opaque", []step{hello, nth(2, "signature")}, byKey},
		{"opaque", "opaque", []step{rare(hello), start, nth(3, "finish")}, byPassword},
		{"rounds", "rounds", []step{rare(hello), rare(start), nth(100, "a round"), afterRounds}, byPassword},
		{"enrolment", "opaque", []step{rare(hello), nth(2, "register"), nth(3, "upload")}, byInvitation},
		{"change", "opaque", []step{rare(hello), rare(start), rare(nth(3, "finish")), nth(4, "upload")}, changing},
	}
)

func signingIn(idp *rig.IdP, answer control.Answer) opener {
	return func(t *testing.T) attempt {
		browser := rig.NewClient(t)
		return attempt{browser, browser.Begin(http.MethodGet, idp.URL+"/account"), answer, "Your account"}
	}
}

func byPassword(_ *testing.T, _ *daemon, idp *rig.IdP, user string) opener {
	idp.AddUser(user, rig.Password)
	return signingIn(idp, control.Answer{User: user, Password: rig.Password})
}

func byKey(t *testing.T, d *daemon, idp *rig.IdP, user string) opener {
	enrol(t, d, idp, user)
	return signingIn(idp, control.Answer{User: user})
}

func byInvitation(_ *testing.T, _ *daemon, idp *rig.IdP, user string) opener {
	var invitation string
	var opened int
	return func(t *testing.T) attempt {
		// An invitation outlasts a fault, so each serves a failure and then a success.
		if opened++; opened%2 == 1 {
			invitation = idp.Invite("invite", fmt.Sprint(user, "-", opened))
		}
		browser := rig.NewClient(t)
		return attempt{browser, beginEnrolment(browser, invitation), control.Answer{Invitation: invitation}, "Your account is ready"}
	}
}

func changing(t *testing.T, d *daemon, idp *rig.IdP, user string) opener {
	browser := enrol(t, d, idp, user)
	return func(t *testing.T) attempt {
		return attempt{browser, browser.Begin(http.MethodPost, idp.URL+"/account/password"), control.Answer{}, "Your password was changed"}
	}
}

func TestBrokenIdPIsGivenUpOnAndTheNextSignInWorks(t *testing.T) {
	t.Parallel()
	idps := map[string]*saboteur{"opaque": newSaboteur(t, "opaque"), "rounds": newSaboteur(t, "rounds")}
	// A daemon holds ten prompts, and one invitation for an IdP.
	daemons := []*daemon{newDaemon(t), newDaemon(t), newDaemon(t)}
	var all sync.WaitGroup
	defer all.Wait()
	prepared := make(chan struct{})
	defer close(prepared)
	n := 0
	for _, k := range kinds {
		for _, at := range k.steps {
			if at.rare && !*everyFault {
				continue
			}
			n++
			d, idp, user := daemons[n%len(daemons)], idps[k.proof], fmt.Sprint("user", n)
			tried := faults
			if !*everyFault {
				tried = faults[(n-1)%len(faults):][:1]
			}
			open := k.prepare(t, d, idp.IdP, user)
			all.Go(func() {
				<-prepared
				t.Run(k.name+" at "+at.name, func(t *testing.T) {
					for _, f := range tried {
						a := open(t)
						idp.arm(t, a.link, at, f)
						wantGivenUp(t, d, a, f)
						a = open(t)
						wantWords(t, d.open(t, a.browser, a.link).finish(a.answer), a.success)
					}
				})
			})
		}
	}
}

var (
	jargon   = regexp.MustCompile(`EOF|context|Client\.|net/http|http2|tcp|` + lure)
	nextStep = regexp.MustCompile(`[;.] .*\b[Tt]ry again`)
)

func wantGivenUp(t *testing.T, d *daemon, a attempt, f fault) {
	t.Helper()
	began := time.Now()
	tab := d.open(t, a.browser, a.link)
	problem := tab.answer(a.answer)
	t.Logf("%s, after %.0f s: %s", f.name, time.Since(began).Seconds(), problem)
	wantExplained(t, problem, f.says)
	if tab.prompt.Alarm {
		t.Errorf("%s is taken for an impostor", f.name)
	}
	rig.Check(t, d.client.Deny(t.Context(), tab.prompt.ID))
}

func wantExplained(t *testing.T, problem, cause string) {
	t.Helper()
	if !strings.Contains(problem, cause) || jargon.MatchString(problem) || !nextStep.MatchString(problem) {
		t.Errorf("the user is told %q; want %q and the next step, in plain words", problem, cause)
	}
}
