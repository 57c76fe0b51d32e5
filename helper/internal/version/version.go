// Package version tells which build this is.
package version

// Version is set by the Makefile.
var Version = "dev"
