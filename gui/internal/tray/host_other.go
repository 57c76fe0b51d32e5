//go:build windows || darwin

package tray

// watch reports that there is a tray, as these systems always have one.
func watch(func(present bool)) bool { return true }
