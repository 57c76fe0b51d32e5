//go:build !linux && !windows && !darwin

package lockwatch

import "context"

// watch has no source of events on this system.
func watch(context.Context, func()) {}
