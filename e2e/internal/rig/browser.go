package rig

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// A sharedBrowser is one process for all tests, as starting one costs more than most tests do.
type sharedBrowser struct {
	program string

	once sync.Once
	root context.Context
	stop func()
	err  error
}

// The headless shell is Chromium without its own interface and error pages, and takes half the time.
var (
	wholeChromium = &sharedBrowser{program: cmp.Or(os.Getenv("TACIT_CHROMIUM"), "chromium")}
	headlessShell = &sharedBrowser{program: "chromium-headless-shell"}
)

func (b *sharedBrowser) installed() bool {
	_, err := exec.LookPath(b.program)
	return err == nil
}

func (b *sharedBrowser) open(t testing.TB) *Tab {
	t.Helper()
	if !b.installed() {
		t.Skip("Chromium is not installed; set TACIT_CHROMIUM if it has another name")
	}
	b.once.Do(func() {
		b.root, b.stop, b.err = startChromium(b.program, filepath.Join(scratch, "profile-"+filepath.Base(b.program)))
	})
	Check(t, b.err)
	return newTab(t, b.root, chromedp.WithNewBrowserContext())
}

func (b *sharedBrowser) close() {
	if b.stop != nil {
		b.stop()
	}
}

func startChromium(program, profile string) (ctx context.Context, stop func(), err error) {
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(program), chromedp.UserDataDir(profile),
		chromedp.StartTimeout(Patience), chromedp.WindowSize(1100, 900), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		// Each window would otherwise start renderers for parts of Chromium's own
		// interface, and each navigation a spare one: most of the time of a test.
		chromedp.Flag("disable-features", "Translate,InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,"+
			"WebUIOmniboxFullPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess"),
		// Sharing processes halves the rest. What pages may do to each other does not depend on it.
		chromedp.Flag("disable-site-isolation-trials", true), chromedp.Flag("renderer-process-limit", "1"),
		chromedp.Flag("in-process-gpu", true), chromedp.Flag("disable-software-rasterizer", true),
		// Chromium will not start as root with its sandbox.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopBrowser := chromedp.NewContext(allocator)
	return ctx, func() {
		stopBrowser()
		stopAllocator()
	}, chromedp.Do(ctx)
}

// NewBrowserFrom is NewBrowser in a process of its own, started by program, with its profile in dir.
func NewBrowserFrom(t testing.TB, program, dir string) *Tab {
	t.Helper()
	root, stop, err := startChromium(program, dir)
	t.Cleanup(stop)
	Check(t, err)
	return newTab(t, root)
}

// NewBrowser opens the first tab of a browser that shares no cookies with any other.
func NewBrowser(t testing.TB) *Tab {
	t.Helper()
	if os.Getenv("TACIT_CHROMIUM") == "" && headlessShell.installed() {
		return headlessShell.open(t)
	}
	return wholeChromium.open(t)
}

// NewWholeBrowser is NewBrowser in the Chromium that people use, never in the headless shell.
func NewWholeBrowser(t testing.TB) *Tab {
	t.Helper()
	return wholeChromium.open(t)
}

// NewTab opens another tab of the same browser.
func (tab *Tab) NewTab() *Tab {
	tab.t.Helper()
	return newTab(tab.t, tab.Context)
}

// A Tab is driven as a person would: by what its page says, and by keyboard.
// A script error or a breach of a page's own security policy fails the test.
type Tab struct {
	// Context is for chromedp actions that Tab does not offer.
	Context context.Context
	// Close closes the tab before the test ends; for a first tab, its whole browser.
	Close func()

	t      testing.TB
	mu     sync.Mutex
	faults []string
}

func newTab(t testing.TB, parent context.Context, options ...chromedp.ContextOption) *Tab {
	t.Helper()
	tab := &Tab{t: t}
	tab.Context, tab.Close = chromedp.NewContext(parent, options...)
	t.Cleanup(func() {
		tab.Close()
		tab.mu.Lock()
		defer tab.mu.Unlock()
		for _, fault := range tab.faults {
			t.Errorf("the browser reported: %s", fault)
		}
	})
	Check(t, chromedp.Listen(tab.Context, tab.noteFault))
	// Otherwise only one of the tabs would take keys.
	_, err := chromedp.Call(tab.Context, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	Check(t, err)
	return tab
}

func (tab *Tab) noteFault(event any) {
	tab.mu.Lock()
	defer tab.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		fault := e.ExceptionDetails.Text + " at " + e.ExceptionDetails.URL
		if e.ExceptionDetails.Exception != nil {
			fault += ": " + e.ExceptionDetails.Exception.Description
		}
		tab.faults = append(tab.faults, fault)
	case *cdplog.EventEntryAdded:
		// A refused frame is the policy at work against another site.
		if text := e.Entry.Text; strings.Contains(text, "Content Security Policy") && !strings.Contains(text, "frame-ancestors") {
			tab.faults = append(tab.faults, text)
		}
	}
}
