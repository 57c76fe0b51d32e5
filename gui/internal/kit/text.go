package kit

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/look"
)

// Fyne measures all of a text, however little of it is in view.
const (
	maxLine      = 300
	maxParagraph = 20_000
)

// Text is plain text with no padding of its own. Its style methods are for use
// before it is shown, and return it.
type Text struct {
	widget.BaseWidget
	rich    *widget.RichText
	segment *widget.TextSegment
}

func newText(s string, wrap fyne.TextWrap, truncation fyne.TextTruncation) *Text {
	t := &Text{segment: &widget.TextSegment{Style: widget.RichTextStyleInline}}
	t.rich = widget.NewRichText(t.segment)
	t.rich.Wrapping, t.rich.Truncation = wrap, truncation
	t.segment.Text = t.printable(s)
	t.ExtendBaseWidget(t)
	return t
}

// Label is a few words of our own, as wide as they are.
func Label(s string) *Text { return newText(s, fyne.TextWrapOff, fyne.TextTruncateOff) }

// Line is one line, shortened to fit.
func Line(s string) *Text { return newText(s, fyne.TextWrapOff, fyne.TextTruncateEllipsis) }

// Paragraph wraps between words.
func Paragraph(s string) *Text { return newText(s, fyne.TextWrapWord, fyne.TextTruncateOff) }

// Code is an address, key or password, shown in full and in a font where no two characters look alike.
func Code(s string) *Text {
	t := newText(s, fyne.TextWrapBreak, fyne.TextTruncateOff)
	t.segment.Style.TextStyle.Monospace = true
	return t
}

// Title heads a screen.
func Title(s string) *Text { return Paragraph(s).Bold().Sized(theme.SizeNameHeadingText) }

// Heading heads a part of a screen.
func Heading(s string) *Text { return Paragraph(s).Bold().Sized(theme.SizeNameSubHeadingText) }

// Hint is a small remark.
func Hint(s string) *Text { return Paragraph(s).Small().Muted() }

// Bold makes t bold.
func (t *Text) Bold() *Text { t.segment.Style.TextStyle.Bold = true; return t }

// Centred centres t's lines.
func (t *Text) Centred() *Text { t.segment.Style.Alignment = fyne.TextAlignCenter; return t }

// Sized sets t's size.
func (t *Text) Sized(size fyne.ThemeSizeName) *Text { t.segment.Style.SizeName = size; return t }

// Small makes t small.
func (t *Text) Small() *Text { return t.Sized(theme.SizeNameCaptionText) }

// In sets t's colour.
func (t *Text) In(c look.Color) *Text { t.segment.Style.ColorName = c; return t }

// Muted makes t recede.
func (t *Text) Muted() *Text { return t.In(look.Muted) }

// Set changes the text.
func (t *Text) Set(s string) {
	t.segment.Text = t.printable(s)
	t.Refresh()
}

func (t *Text) String() string { return t.segment.Text }

// CreateRenderer implements fyne.Widget.
func (t *Text) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(Pad(-look.InnerPadding, -look.InnerPadding, t.rich))
}

// Resize implements fyne.CanvasObject. It ignores the zero width that layouts
// begin with, at which every letter would be wrapped.
func (t *Text) Resize(size fyne.Size) {
	if size.Width > 0 {
		t.BaseWidget.Resize(size)
	}
}

func (t *Text) printable(s string) string {
	if t.rich.Wrapping == fyne.TextWrapOff {
		return OneLine(s, maxLine)
	}
	return printable(strings.ReplaceAll(s, "\r\n", "\n"), maxParagraph)
}

// OneLine makes a stranger's text fit a line of at most limit characters.
func OneLine(s string, limit int) string {
	return printable(strings.Join(strings.Fields(s), " "), limit)
}

// printable marks the characters by which a text could hide or reorder its parts.
func printable(s string, limit int) string {
	if utf8.RuneCountInString(s) > limit {
		s = string([]rune(s)[:limit-1]) + "…"
	}
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Sentence turns an error's text into a sentence.
func Sentence(s string) string {
	s = strings.TrimSpace(s)
	if s == "" {
		return ""
	}
	if !strings.ContainsAny(s[len(s)-1:], ".?!") {
		s += "."
	}
	// An address or a file's name keeps its case.
	if word, _, _ := strings.Cut(s, " "); strings.ContainsAny(word, "./@") {
		return s
	}
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}
