//go:build linux

package bench

import (
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// signIn goes from the service to the service, in a new browser with new connections.
func (s *scene) signIn() {
	s.t.Helper()
	transport := protocol.Transport(nil)
	defer transport.CloseIdleConnections()
	rig.Check(s.t, newBrowser(transport).signIn(s.spURL))
}

// TestScriptedBrowser keeps the benchmarks in step with the pages.
func TestScriptedBrowser(t *testing.T) {
	s := newScene(t, siteOptions{proof: "opaque"})
	for _, method := range []string{"opaque", "key"} {
		s.signIn()
		s.wantLastMethod(method)
	}
}

func BenchmarkSignInByKey(b *testing.B) {
	s, p := newScene(b, siteOptions{proof: "opaque"}), bare()
	s.signIn()
	var whole, cryptography samples
	for b.Loop() {
		whole.time(s.signIn)
		cryptography.time(func() {
			p.service()
			p.idp("key")
			p.helper()
		})
	}
	s.wantLastMethod("key")
	report(b, figures{"ms": whole.median(), "crypto-ms": cryptography.median(), "x-crypto": whole.median() / cryptography.median()})
}

func BenchmarkFirstSignInByRounds(b *testing.B) {
	const rounds = 400
	s := newScene(b, siteOptions{proof: "rounds", flags: []string{"--min-rounds", "400", "--max-rounds", "400"}})
	roundTrip := bareRoundTrip(b)
	var whole, stretching, roundTrips samples
	s.signIn()
	for b.Loop() {
		s.forgetKey()
		whole.time(s.signIn)
		stretching.slowHash(stretch)
		roundTrips.time(func() {
			for range rounds {
				roundTrip()
			}
		})
	}
	s.wantLastMethod("rounds")
	report(b, figures{
		"ms": whole.median(), "stretch-ms": stretching.median(), "trips-ms": roundTrips.median(),
		"x-trips": (whole.median() - stretching.median()) / roundTrips.median(),
	})
}

// BenchmarkDistantOpaque times the helper's part, from its link to its redirect.
func BenchmarkDistantOpaque(b *testing.B) {
	const roundTrip = 50 * time.Millisecond
	s := newScene(b, siteOptions{proof: "opaque", front: func(port int) int { return distant(b, port, roundTrip) }})
	transport := newTransport(b)
	var helper, stretching samples
	s.signIn()
	for b.Loop() {
		s.forgetKey()
		tab := newBrowser(transport)
		handOff, err := tab.open(s.spURL + "/account")
		rig.Check(b, err)
		var back string
		helper.time(func() { back, err = tab.passHelper(handOff.helperLink()) })
		rig.Check(b, err)
		_, err = tab.open(back)
		rig.Check(b, err)
		stretching.slowHash(stretch)
	}
	s.wantLastMethod("opaque")
	report(b, figures{
		"ms": helper.median(), "stretch-ms": stretching.median(),
		"round-trips": (helper.median() - stretching.median()) / millis(roundTrip),
	})
}

// BenchmarkIdleDaemon watches the daemon for a minute, beginning 10 seconds after its last sign-in.
func BenchmarkIdleDaemon(b *testing.B) {
	s := newScene(b, siteOptions{proof: "opaque"})
	s.helper.Restart()
	s.helper.Unlock()
	for range 1000 {
		s.signIn()
	}
	time.Sleep(10 * time.Second)
	resident, wakeups, spent := s.helper.ResidentMiB(), s.helper.Wakeups(), s.helper.CPU()
	for b.Loop() {
		time.Sleep(time.Minute)
	}
	minutes := b.Elapsed().Minutes()
	report(b, figures{
		"MiB": resident, "wakeups/min": float64(s.helper.Wakeups()-wakeups) / minutes, "cpu-ms/min": millis(s.helper.CPU()-spent) / minutes,
	})
}
