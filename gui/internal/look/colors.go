package look

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
)

// A Color names a colour of the theme in use.
type Color = fyne.ThemeColorName

// The colours of assets/style.css, under its names.
const (
	Page     Color = "page"
	Card     Color = "card"
	Inset    Color = "inset"
	Text     Color = "text"
	Muted    Color = "muted"
	Line     Color = "line"
	Edge     Color = "edge"
	Accent   Color = "accent"
	OnAccent Color = "on-accent"
	Info     Color = "info"
	Success  Color = theme.ColorNameSuccess
	Warning  Color = theme.ColorNameWarning
	Danger   Color = "danger"

	// Scrim dims a window behind a dialog.
	Scrim Color = "scrim"
	// None is transparent.
	None Color = "none"
)

// Wash is a faint background in a tone: Accent, Muted, Info, Success, Warning or Danger.
func Wash(tone Color) Color { return tone + "-wash" }

// Rim is the border that goes with Wash.
func Rim(tone Color) Color { return tone + "-rim" }

// Hovered is a tone under the pointer.
func Hovered(tone Color) Color { return tone + "-hovered" }

type palette map[Color]color.NRGBA

var (
	light = derive(map[Color]uint32{
		Page: 0xf2f5f5, Card: 0xffffff, Inset: 0xf4f7f7, Text: 0x152221, Muted: 0x526362, Line: 0xd9e1e0, Edge: 0x7c8c8b,
		Accent: 0x0b6b66, OnAccent: 0xffffff, Info: 0x17568f, Success: 0x17692f, Warning: 0x805200, Danger: 0xb3261e,
	})
	dark = derive(map[Color]uint32{
		Page: 0x0e1515, Card: 0x182222, Inset: 0x111a1a, Text: 0xe6eeed, Muted: 0x9db0ae, Line: 0x2c3a39, Edge: 0x6b7e7c,
		Accent: 0x56cfc4, OnAccent: 0x06211f, Info: 0x8cc2f5, Success: 0x7fd697, Warning: 0xf0c060, Danger: 0xff9d94,
	})
)

// derive adds the mixed colours, and those that Fyne's own widgets ask for.
func derive(base map[Color]uint32) palette {
	p := palette{None: {}, Scrim: {R: 4, G: 10, B: 10, A: 0x90}, theme.ColorNameScrollBarBackground: {}}
	for name, rgb := range base {
		p[name] = color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff}
	}
	for _, tone := range []Color{Accent, Muted, Info, Success, Warning, Danger} {
		p[Wash(tone)] = mix(p[tone], p[Card], 0.1)
		p[Rim(tone)] = mix(p[tone], p[Card], 0.4)
		p[Hovered(tone)] = mix(p[tone], p[Text], 0.8)
	}
	for name, ours := range map[Color]Color{
		theme.ColorNameBackground: Page, theme.ColorNameForeground: Text, theme.ColorNamePrimary: Accent,
		theme.ColorNameForegroundOnPrimary: OnAccent, theme.ColorNameError: Danger, theme.ColorNameForegroundOnError: OnAccent,
		theme.ColorNameButton: Wash(Muted), theme.ColorNameDisabledButton: Inset, theme.ColorNameDisabled: Edge,
		theme.ColorNameInputBackground: Card, theme.ColorNameInputBorder: Edge, theme.ColorNamePlaceHolder: Edge,
		theme.ColorNameMenuBackground: Wash(Muted), theme.ColorNameOverlayBackground: Card, theme.ColorNameHeaderBackground: Inset,
		theme.ColorNameSeparator: Line, theme.ColorNameHyperlink: Accent, theme.ColorNameScrollBar: Rim(Muted),
	} {
		p[name] = p[ours]
	}
	p[theme.ColorNameHover] = faded(p[Text], 0x10)
	p[theme.ColorNamePressed] = faded(p[Text], 0x20)
	p[theme.ColorNameFocus] = faded(p[Accent], 0x50)
	p[theme.ColorNameSelection] = faded(p[Accent], 0x2c)
	p[theme.ColorNameShadow] = color.NRGBA{A: 0x24}
	return p
}

func mix(a, b color.NRGBA, share float32) color.NRGBA {
	part := func(x, y uint8) uint8 { return uint8(float32(x)*share + float32(y)*(1-share)) }
	return color.NRGBA{R: part(a.R, b.R), G: part(a.G, b.G), B: part(a.B, b.B), A: 0xff}
}

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}
