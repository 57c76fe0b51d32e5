package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	stdinFlag = "password-stdin"
	maxLine   = 16 << 10
)

var errNoMoreLines = errors.New("standard input has no line for it")

// A console is where a command gets its secrets and confirmations.
type console struct {
	fromStdin   bool
	interactive bool
	lines       *bufio.Scanner
}

// takesSecrets gives a command --password-stdin; lines says what it reads.
func takesSecrets(cmd *cobra.Command, lines string) *cobra.Command {
	cmd.Flags().Bool(stdinFlag, false, "read from standard input, one per line: "+lines)
	return cmd
}

func newConsole(cmd *cobra.Command) *console {
	c := new(console)
	c.fromStdin, _ = cmd.Flags().GetBool(stdinFlag) // false for a command without it
	c.interactive = !c.fromStdin && term.IsTerminal(int(os.Stdin.Fd()))
	var input io.Reader = os.Stdin
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		input = transform.NewReader(input, unicode.BOMOverride(transform.Nop)) // PowerShell and Notepad write a BOM
	}
	c.lines = bufio.NewScanner(input)
	c.lines.Buffer(nil, maxLine)
	return c
}

func (c *console) line() (string, error) {
	if c.lines.Scan() {
		return c.lines.Text(), nil
	}
	if errors.Is(c.lines.Err(), bufio.ErrTooLong) {
		return "", fmt.Errorf("a line is longer than %d KiB; give one secret per line", maxLine>>10)
	}
	return "", errors.Join(errNoMoreLines, c.lines.Err())
}

// secret gets a secret that may not be empty.
func (c *console) secret(what string) (string, error) {
	secret, err := c.optionalSecret(what)
	if err == nil && secret == "" {
		err = fmt.Errorf("the %s is empty; try again", what)
	}
	return secret, err
}

func (c *console) optionalSecret(what string) (secret string, err error) {
	switch {
	case c.fromStdin:
		secret, err = c.line()
	case c.interactive:
		secret, err = readHidden(strings.ToUpper(what[:1]) + what[1:] + ": ")
	default:
		return "", fmt.Errorf("there is no terminal to ask for the %s; give it with --%s", what, stdinFlag)
	}
	if err != nil {
		return "", fmt.Errorf("cannot read the %s: %w", what, err)
	}
	if !utf8.ValidString(secret) { // JSON would change it on its way to the daemon
		return "", fmt.Errorf("the %s is not UTF-8 text; save its file as UTF-8, or set the terminal to that", what)
	}
	return secret, nil
}

// newSecret gets a secret that is being chosen, twice if it is typed.
func (c *console) newSecret(what string) (string, error) {
	secret, err := c.secret(what)
	if err != nil {
		return "", err
	}
	return secret, c.repeat(secret)
}

func (c *console) repeat(secret string) error {
	if !c.interactive {
		return nil
	}
	again, err := readHidden("The same again: ")
	if err == nil && again != secret {
		err = errors.New("the two differ, so nothing was changed; try again")
	}
	return err
}

// readHidden gives the terminal its echo back, also after Ctrl-C.
func readHidden(prompt string) (string, error) {
	fd := int(os.Stdin.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	interrupted := make(chan os.Signal, 1)
	signal.Notify(interrupted, os.Interrupt)
	defer close(interrupted)
	defer signal.Stop(interrupted)
	go func() {
		if _, ok := <-interrupted; ok {
			_ = term.Restore(fd, state) // there is nothing more to try
			fmt.Fprintln(os.Stderr)
			os.Exit(130)
		}
	}()
	fmt.Fprint(os.Stderr, prompt)
	defer fmt.Fprintln(os.Stderr)
	secret, err := term.ReadPassword(fd)
	return string(secret), err
}

// ask gets a visible answer at the terminal.
func (c *console) ask(prompt string) (string, error) {
	fmt.Fprint(os.Stderr, prompt)
	answer, err := c.line()
	return strings.TrimSpace(answer), err
}

// confirm asks only where there is a terminal.
func (c *console) confirm(question string) error {
	if !c.interactive {
		return nil
	}
	if answer, _ := c.ask(question + " [y/N] "); !strings.EqualFold(answer, "y") && !strings.EqualFold(answer, "yes") {
		return errors.New("nothing was done")
	}
	return nil
}
