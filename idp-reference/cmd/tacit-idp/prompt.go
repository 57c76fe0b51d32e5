package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxLine = 16 << 10

var errCancelled = errors.New("cancelled; nothing was changed")

func hasTerminal() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// await returns what read does, or gives up at Ctrl-C.
func await(ctx context.Context, read func() (string, error)) (string, error) {
	var text string
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return text, err
	case <-ctx.Done():
		return "", errCancelled
	}
}

func readLine() (string, error) {
	var in io.Reader = os.Stdin
	if !hasTerminal() {
		in = transform.NewReader(in, unicode.BOMOverride(transform.Nop)) // PowerShell and Notepad write a BOM
	}
	lines := bufio.NewScanner(in)
	lines.Buffer(nil, maxLine)
	if !lines.Scan() && errors.Is(lines.Err(), bufio.ErrTooLong) {
		return "", fmt.Errorf("the line on standard input is longer than %d KiB; give only the secret", maxLine>>10)
	}
	if !utf8.Valid(lines.Bytes()) {
		return "", errors.New("standard input is not UTF-8 text; save its file again as UTF-8")
	}
	return lines.Text(), lines.Err()
}

func readPassword(cmd *cobra.Command, fromStdin bool) (string, error) {
	if fromStdin {
		return await(cmd.Context(), readLine)
	}
	if !hasTerminal() {
		return "", errors.New("there is no terminal to ask for the password; pass --password-stdin, or use `tacit-idp user invite`")
	}
	password, err := readHidden(cmd, "Password: ")
	if err != nil {
		return "", err
	}
	again, err := readHidden(cmd, "The same again: ")
	if err == nil && again != password {
		return "", errors.New("the two passwords differ; nothing was changed")
	}
	return password, err
}

func readHidden(cmd *cobra.Command, prompt string) (string, error) {
	fd := int(os.Stdin.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	defer term.Restore(fd, state) //nolint:errcheck // turns echo back on after Ctrl-C; there is no other remedy
	fmt.Fprint(cmd.ErrOrStderr(), prompt)
	defer fmt.Fprintln(cmd.ErrOrStderr())
	return await(cmd.Context(), func() (string, error) {
		secret, err := term.ReadPassword(fd)
		return string(secret), err
	})
}

// confirm asks a person at a terminal. Scripts are not asked.
func confirm(cmd *cobra.Command, question string) error {
	if !hasTerminal() {
		return nil
	}
	fmt.Fprint(cmd.ErrOrStderr(), printable(question)+" [y/N] ")
	answer, err := await(cmd.Context(), readLine)
	if answer = strings.ToLower(strings.TrimSpace(answer)); err == nil && answer != "y" && answer != "yes" {
		return errCancelled
	}
	return err
}
