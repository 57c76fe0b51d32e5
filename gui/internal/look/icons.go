package look

import (
	"fyne.io/fyne/v2"

	"tacit/assets"
)

// Logo is Tacit's icon.
var Logo = fyne.NewStaticResource("tacit.png", assets.IconPNG)

// The icons that Fyne lacks. A hole is drawn against the direction of its outline.
var (
	LockIcon = icon("lock", "M12 2a5 5 0 0 1 5 5v3h1a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2v-8a2 2 0 0 1 2-2h1V7a5 5 0 0 1 5-5z"+
		"M12 4a3 3 0 0 0-3 3v3h6V7a3 3 0 0 0-3-3zM12 14a2 2 0 0 0 0 4a2 2 0 0 0 0-4z")
	KeyIcon = icon("key", "M7 6a6 6 0 0 1 5.8 4.5H23V17h-3v-3.5h-1.5V16h-3v-2.5h-2.7A6 6 0 1 1 7 6z"+
		"M7 9.7a2.3 2.3 0 0 0 0 4.6a2.3 2.3 0 0 0 0-4.6z")
	ShieldIcon = icon("shield", "M12 2l8.5 3v6.5c0 5-3.5 8.7-8.5 10.5c-5-1.8-8.5-5.5-8.5-10.5V5z"+
		"M8.8 10.8l-1.4 1.4l3.4 3.4l5.9-5.9l-1.4-1.4l-4.5 4.5z")
)

func icon(name, path string) fyne.Resource {
	return fyne.NewStaticResource(name+".svg",
		[]byte(`<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24"><path d="`+path+`"/></svg>`))
}
