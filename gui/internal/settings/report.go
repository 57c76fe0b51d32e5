package settings

import (
	"cmp"
	"fmt"
	"strings"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/helper/control"
)

const (
	entryHeight  = 58
	entriesShown = 4
)

// A fate is what became of some entries of a file.
type fate struct {
	entries []control.Entry
	word    string
	tone    look.Color
}

type line struct {
	control.Entry
	fate *fate
}

// describe sums up a report and lists its entries, first those that need a look.
func describe(r control.Report) []kit.Object {
	var counts []string
	var lines []line
	for _, f := range []*fate{
		{r.Skipped, "skipped", look.Danger}, {r.Conflicts, "different, both kept", look.Warning},
		{r.Added, "new", look.Success}, {r.Merged, "completed", look.Info}, {r.Same, "already here", look.Muted},
	} {
		if len(f.entries) > 0 {
			counts = append(counts, kit.Count(len(f.entries), f.word, f.word))
		}
		for _, e := range f.entries {
			lines = append(lines, line{e, f})
		}
	}
	rows := []kit.Object{kit.Paragraph(cmp.Or(strings.Join(counts, "  ·  "), "There are no accounts in this file."))}
	for _, warning := range r.Warnings {
		rows = append(rows, kit.Notice(look.Warning, "", kit.Sentence(warning)))
	}
	if len(lines) == 0 {
		return rows
	}
	list := kit.NewList(entryHeight, line.draw)
	list.Set(lines, -1)
	return append(rows, kit.Sized(0, float32(min(len(lines), entriesShown)*(entryHeight+4)+8), kit.Card(2, list.Framed())))
}

func (l line) draw() kit.Object {
	what := cmp.Or(kit.Site(l.IdP), l.Title, "No site")
	if l.User != "" {
		what = l.User + " at " + what
	}
	why := cmp.Or(kit.Sentence(l.Reason), l.Title)
	if l.Line > 0 {
		why = strings.TrimSuffix(fmt.Sprintf("Line %d: %s", l.Line, why), ": ")
	}
	return kit.Pad(0, 10, kit.Row(0, kit.Grow(kit.Column(0,
		kit.Row(10, kit.Grow(kit.Line(what)), kit.Badge(l.fate.tone, l.fate.word)), kit.Hint(kit.OneLine(why, 130))))))
}
