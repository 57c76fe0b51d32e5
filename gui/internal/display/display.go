// Package display finds out whether a window can be opened. Fyne does not say:
// depending on what is missing it panics, exits, or runs on with no window.
package display

import (
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/go-gl/glfw/v3.3/glfw"
)

var errNoDisplay = errors.New("there is no display")

// Check opens a hidden window of the kind that Fyne needs. Call it from the main goroutine.
func Check() (err error) {
	// This binding only logs that GLFW could not start, and panics at the next call.
	defer func() {
		if recover() != nil {
			err = errNoDisplay
		}
	}()
	if err := glfw.Init(); err != nil {
		return fmt.Errorf("%w (%w)", errNoDisplay, err)
	}
	glfw.WindowHint(glfw.Visible, glfw.False)
	glfw.WindowHint(glfw.ContextVersionMajor, 2)
	if strings.HasPrefix(runtime.GOARCH, "arm") && runtime.GOOS != "darwin" {
		glfw.WindowHint(glfw.ClientAPI, glfw.OpenGLESAPI)
	} else {
		glfw.WindowHint(glfw.ContextVersionMinor, 1)
	}
	window, err := glfw.CreateWindow(1, 1, "Tacit", nil, nil)
	if err != nil {
		return fmt.Errorf("this display has no OpenGL 2 (%w)", err)
	}
	window.Destroy()
	glfw.DefaultWindowHints()
	return nil
}
