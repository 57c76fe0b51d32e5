package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/textfile"
)

func mailFlags(f *pflag.FlagSet, config *server.Config) {
	f.StringVar(&config.Mail.URL, "smtp", "", "send e-mail through this `URL`: smtp://USER@HOST:587 (STARTTLS) or smtps://USER@HOST:465")
	f.StringVar(&config.Mail.From, "mail-from", "", "the sender's `address` in e-mail")
	secretFlag(f, &config.Mail.Password, "smtp-password", "the SMTP password")
	f.BoolVar(&config.Signup.Register, "register", false, "let anyone with an e-mail address create an account")
	f.StringSliceVar(&config.Signup.Domains, "register-domains", nil, "the `list` of e-mail domains that may register (default: any)")
	f.BoolVar(&config.Signup.Reset, "reset-by-email", config.Signup.Reset, "with --smtp, let users reset a forgotten password by a code")
}

// secretFlag adds the flag NAME-file. The secret itself may be in the
// environment, but never in an argument, which other users can see.
func secretFlag(f *pflag.FlagSet, into *string, name, what string) {
	const limit = 4096
	*into = os.Getenv(environmentName(name))
	f.Func(name+"-file", "a `file` that holds "+what+"; or set "+environmentName(name), func(path string) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		data, err := io.ReadAll(io.LimitReader(file, limit+1))
		if err != nil {
			return err
		}
		text, err := textfile.Decode(data)
		lines := slices.DeleteFunc(strings.Split(strings.ReplaceAll(text, "\r", "\n"), "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
		if err != nil || len(data) > limit || len(lines) != 1 {
			return errors.New("the file must hold one line of text, in UTF-8 and of at most 4 KiB")
		}
		*into = lines[0]
		return nil
	})
}
