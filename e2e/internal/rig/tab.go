package rig

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

//go:embed page.js
var pageScript string

func run[T any](tab *Tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(tab.Context, Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

// Eval gives the value of a script, or of the promise that it gives.
func Eval[T any](tab *Tab, script string) T {
	tab.t.Helper()
	value, err := run(tab, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	Check(tab.t, err)
	return value
}

// until calls a function of page.js until it gives true, or a number above 0.
// Errors count as false, since a page can be replaced at any moment.
func (tab *Tab) until(function string, args ...string) (result int) {
	tab.t.Helper()
	list, _ := json.Marshal(append([]string{}, args...))
	script := fmt.Sprintf("(() => {%s\nreturn Number(%s(...%s))})()", pageScript, function, list)
	if !poll(func() bool {
		result, _ = run(tab, chromedp.Evaluate[int](script))
		return result > 0
	}) {
		tab.Shot("failed-" + strings.ReplaceAll(tab.t.Name(), "/", "-"))
		tab.t.Fatalf("gave up on %s%s at %s, which says:\n%s", function, list, tab.URL(), tab.Text())
	}
	return result
}

// Open goes to an address. It does not wait, as pages may go on by themselves.
func (tab *Tab) Open(url string) *Tab {
	tab.t.Helper()
	// The mark is for a page, and a change of fragment alone would keep the page.
	if strings.Contains(url, "#") {
		tab.Open("about:blank")
	}
	tab.until("leave")
	_, err := chromedp.Call(tab.Context, page.Navigate, page.NavigateParams{URL: url})
	Check(tab.t, err)
	return tab
}

// Back presses the browser's Back button.
func (tab *Tab) Back() *Tab {
	tab.t.Helper()
	tab.until("leave")
	history, err := run(tab, chromedp.NavigationEntries())
	Check(tab.t, err)
	_, err = chromedp.Call(tab.Context, page.NavigateToHistoryEntry, page.NavigateToHistoryEntryParams{EntryID: history.Entries[history.CurrentIndex-1].ID})
	Check(tab.t, err)
	return tab
}

// Wait waits for a page that shows all the texts.
func (tab *Tab) Wait(texts ...string) *Tab {
	tab.t.Helper()
	tab.until("shows", texts...)
	return tab
}

// WaitAny waits for a page that shows one of the texts, and gives the first that it shows.
func (tab *Tab) WaitAny(texts ...string) string {
	tab.t.Helper()
	return texts[tab.until("showsAny", texts...)-1]
}

// Click waits for the button or link whose text starts with label, and presses
// Enter on it. Later calls look only at the page that this leads to.
func (tab *Tab) Click(label string) *Tab {
	tab.t.Helper()
	tab.until("focusButton", label)
	_, err := run(tab, chromedp.KeyEvent("\r"))
	Check(tab.t, err)
	return tab
}

// Fill replaces the text of the field whose label starts with label.
func (tab *Tab) Fill(label, text string) *Tab {
	tab.t.Helper()
	tab.until("focusField", label)
	_, err := chromedp.Call(tab.Context, input.InsertText, input.InsertTextParams{Text: text})
	Check(tab.t, err)
	return tab
}

// Toggle clicks a check box, radio button, summary or button that stays on the page.
func (tab *Tab) Toggle(label string) *Tab {
	tab.t.Helper()
	tab.until("toggle", label)
	return tab
}

// ChooseFile fills the page's file field.
func (tab *Tab) ChooseFile(path string) *Tab {
	tab.t.Helper()
	_, err := run(tab, chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
	Check(tab.t, err)
	return tab
}

// URL is the address of the page.
func (tab *Tab) URL() string { return Eval[string](tab, "location.href") }

// Text is what the page shows.
func (tab *Tab) Text() string { return Eval[string](tab, "document.body?.innerText ?? ''") }

// Shot saves the page in both themes, if TACIT_SHOTS names a folder.
func (tab *Tab) Shot(name string) *Tab {
	tab.t.Helper()
	dir := os.Getenv("TACIT_SHOTS")
	if dir == "" {
		return tab
	}
	Check(tab.t, os.MkdirAll(dir, 0o755))
	for _, theme := range []string{"dark", "light"} {
		_, err := chromedp.Call(tab.Context, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
		})
		Check(tab.t, err)
		image, err := run(tab, chromedp.FullScreenshot(100))
		Check(tab.t, err)
		Check(tab.t, os.WriteFile(filepath.Join(dir, name+"-"+theme+".png"), image, 0o644))
	}
	return tab
}
