// Command tacit is the Tacit daemon and its command line.
package main

import (
	"os"

	"tacit/helper/internal/cli"
)

func main() { os.Exit(cli.Main()) }
