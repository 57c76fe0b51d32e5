// Package tray puts the app's icon in the system tray, where there is one.
package tray

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
)

// An App is what the tray's menu works.
type App interface {
	Open()
	Lock()
	Quit()
	// SetTray is told whether the icon can be seen, now and whenever that changes.
	SetTray(present bool)
}

// Install must be called before toolkit runs. It does nothing on a desktop without a tray.
func Install(toolkit fyne.App, app App) {
	desk, ok := toolkit.(desktop.App)
	if !ok || !watch(func(present bool) { fyne.Do(func() { app.SetTray(present) }) }) {
		return
	}
	app.SetTray(true)
	desk.SetSystemTrayMenu(fyne.NewMenu("Tacit",
		fyne.NewMenuItem("Open Tacit", app.Open),
		fyne.NewMenuItem("Lock", app.Lock),
		fyne.NewMenuItemSeparator(),
		&fyne.MenuItem{Label: "Quit", Action: app.Quit, IsQuit: true}))
}
