package daemon

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"tacit/helper/control"
	"tacit/helper/internal/home"
	"tacit/helper/internal/loopback"
)

func closeAll(port loopback.Port) {
	for _, listener := range port.Listeners {
		listener.Close()
	}
}

func TestASecondStartAndATakenPortAreExplained(t *testing.T) {
	h := start(t, control.PromptBrowser)
	if err := Run(t.Context(), Options{Dir: h.dir, Port: new(0)}); err == nil || !strings.Contains(err.Error(), "already running") {
		t.Errorf("second daemon: %v", err)
	}
	taken, err := loopback.Listen(0)
	must(t, err)
	defer closeAll(taken)
	taken.Listeners[0].Close() // one of the two addresses is enough, where there are two
	if len(taken.Listeners) == 2 {
		if err := Run(t.Context(), Options{Dir: home.Dir(t.TempDir()), Port: &taken.Number}); err == nil || !strings.Contains(err.Error(), "--port") {
			t.Errorf("taken port: %v", err)
		}
	}
}

func TestADaemonOnALaterPortTakesTheFirstWhenItFreesUp(t *testing.T) {
	first, err := loopback.Listen(0)
	must(t, err)
	h := startWith(t, Options{Ports: loopback.Range(first.Number)})
	later, want := h.url, fmt.Sprint("http://tacit.localhost:", first.Number)
	if later == want {
		t.Fatal("the daemon claims a port that is taken")
	}
	closeAll(first)
	eventually(t, "the first port", func() bool {
		status, _ := h.Status(t.Context())
		return status.URL == want
	})
	for _, h.url = range []string{later, want} {
		if page := h.request(http.MethodGet, "/", nil); page.status != http.StatusOK {
			t.Errorf("%s gave %d", h.url, page.status)
		}
	}
}

func TestPromptsGoToTheAppWhileOneIsAttached(t *testing.T) {
	t.Setenv("PATH", "") // no app to start
	h := start(t, control.PromptAuto)
	tab := h.openLink(loginPath(strangerOrigin, "id"))
	h.asks(control.StepCreate)
	shows := func(text string) func() bool {
		return func() bool {
			return strings.Contains(h.request(http.MethodGet, "/continue?tab="+tab.ticket, nil).body, text)
		}
	}
	eventually(t, "the browser to ask", shows("Master password"))

	ctx, detach := context.WithCancel(t.Context())
	defer detach()
	updates := make(chan control.Update, 100)
	go func() { _ = h.Watch(ctx, control.WatchOptions{App: true}, func(u control.Update) { updates <- u }) }()
	if u := <-updates; len(u.Prompts) != 1 || u.Raise {
		t.Errorf("the app got %+v, want one prompt", u)
	}
	eventually(t, "the browser to wait", shows("Go on in the Tacit window"))

	if err := h.Watch(t.Context(), control.WatchOptions{App: true}, nil); !errors.Is(err, control.ErrAppRunning) {
		t.Errorf("a second app got %v", err)
	}
	if u := <-updates; !u.Raise {
		t.Error("the first app was not raised")
	}
	detach()
	eventually(t, "the browser to ask again", shows("Master password"))
}
