package desktop

import (
	"fmt"
	"regexp"
	"strings"

	"tacit/e2e/internal/rig"
)

// ask gives a tool's output, which is empty if it fails.
func (d *desktop) ask(program string, args ...string) string {
	out, _ := d.command(d.t.Context(), program, args...).Output()
	return strings.TrimSpace(string(out))
}

func (d *desktop) xdotool(args ...string) {
	d.t.Helper()
	if out, err := d.command(d.t.Context(), "xdotool", args...).CombinedOutput(); err != nil {
		d.t.Fatalf("xdotool %s: %v: %s", args[0], err, out)
	}
}

// find gives the visible window whose title starts so, or "".
func (d *desktop) find(title string) string {
	return d.ask("xdotool", "search", "--onlyvisible", "--name", "^"+regexp.QuoteMeta(title))
}

// front waits until the window with the focus has a title that starts so, and gives it.
func (d *desktop) front(title string) (id string) {
	d.t.Helper()
	rig.Eventually(d.t, "the window "+title+" to have the focus", func() bool {
		id = d.find(title)
		return id != "" && id == d.ask("xdotool", "getactivewindow")
	})
	return id
}

func (d *desktop) gone(title string) {
	d.t.Helper()
	rig.Eventually(d.t, "the window "+title+" to go", func() bool { return d.find(title) == "" })
}

func (d *desktop) keys(keys ...string) {
	d.t.Helper()
	d.xdotool(append([]string{"key"}, keys...)...)
}

// write types text, in which a line break stands for Enter.
func (d *desktop) write(text string) {
	d.t.Helper()
	for line := range strings.Lines(text) {
		line, enter := strings.CutSuffix(line, "\n")
		if d.xdotool("type", line); enter {
			d.keys("Return") // xdotool would type a line feed, which no keyboard has
		}
	}
}

// fillPrompt types into a prompt and presses Enter until that is taken, as a prompt ignores it at first.
func (d *desktop) fillPrompt(title, text string) {
	d.t.Helper()
	d.front(title)
	d.write(text)
	rig.Eventually(d.t, title+" to take its answer", func() bool {
		d.keys("Return")
		return d.find(title) == ""
	})
}

// approve clicks the button at the lower right of a prompt until that is taken.
func (d *desktop) approve(title string) {
	d.t.Helper()
	id := d.front(title)
	rig.Eventually(d.t, title+" to take the click", func() bool {
		var width, height int
		_, size, _ := strings.Cut(d.ask("xdotool", "getwindowgeometry", id), "Geometry:")
		if _, err := fmt.Sscanf(size, "%dx%d", &width, &height); err == nil {
			d.xdotool("mousemove", "--window", id, fmt.Sprint(width*3/4), fmt.Sprint(height-45), "click", "1")
		}
		return d.find(title) == ""
	})
}

// closeWindow asks the window manager to close the window in front.
func (d *desktop) closeWindow() { d.keys("alt+F4") }

func (d *desktop) clipboard() string { return d.ask("xclip", "-selection", "clipboard", "-o") }
