// Package look holds the app's colours, sizes and icons.
package look

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
)

// An Appearance is the user's choice between light and dark.
type Appearance string

// The appearances, as the preferences store them.
const (
	System Appearance = "system"
	Light  Appearance = "light"
	Dark   Appearance = "dark"
)

const appearanceKey = "appearance"

// Chosen gives the saved appearance.
func Chosen(app fyne.App) Appearance {
	return Appearance(app.Preferences().StringWithFallback(appearanceKey, string(System)))
}

// Choose gives app Tacit's theme in an appearance, and saves that.
func Choose(app fyne.App, a Appearance) {
	app.Preferences().SetString(appearanceKey, string(a))
	app.Settings().SetTheme(tacitTheme{theme.DefaultTheme(), a})
}

type tacitTheme struct {
	fyne.Theme
	appearance Appearance
}

func (t tacitTheme) Color(name fyne.ThemeColorName, variant fyne.ThemeVariant) color.Color {
	colors := light
	if t.appearance == Dark || t.appearance != Light && variant == theme.VariantDark {
		colors = dark
	}
	if c, ok := colors[name]; ok {
		return c
	}
	return t.Theme.Color(name, variant)
}

// InnerPadding is the room that Fyne's widgets leave around their text.
const InnerPadding = 9

var sizes = map[fyne.ThemeSizeName]float32{
	theme.SizeNameCaptionText:     12.5,
	theme.SizeNameSubHeadingText:  16,
	theme.SizeNameHeadingText:     22,
	theme.SizeNameInnerPadding:    InnerPadding,
	theme.SizeNameInlineIcon:      18,
	theme.SizeNameInputRadius:     8,
	theme.SizeNameSelectionRadius: 8,
	theme.SizeNameScrollBar:       10,
	theme.SizeNameScrollBarRadius: 5,
}

func (t tacitTheme) Size(name fyne.ThemeSizeName) float32 {
	if size, ok := sizes[name]; ok {
		return size
	}
	return t.Theme.Size(name)
}
