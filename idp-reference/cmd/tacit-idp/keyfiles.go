package main

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/authority"
)

func takesPassphrase(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("password-stdin", false, "read the passphrase of an encrypted file from standard input")
	return cmd
}

// readAuthority reads the files that follow the project's name.
func readAuthority(c call, ssh bool) (authority.Authority, error) {
	var files []authority.File
	for _, path := range c.args[1:] {
		f, err := os.Open(path)
		if err != nil {
			return authority.Authority{}, err
		}
		data, err := io.ReadAll(io.LimitReader(f, authority.MaxFileSize+1))
		if err := errors.Join(err, f.Close()); err != nil {
			return authority.Authority{}, err
		}
		files = append(files, authority.File{Name: path, Data: data})
	}
	passphrase := func() (string, error) {
		switch fromStdin, _ := c.cmd.Flags().GetBool("password-stdin"); { // takesPassphrase has defined it
		case fromStdin:
			return await(c.ctx, readLine)
		case !hasTerminal():
			return "", errors.New("it is encrypted, and there is no terminal to ask at; give its passphrase with --password-stdin")
		}
		return readHidden(c.cmd, "Passphrase: ")
	}
	switch {
	case ssh:
		return authority.ReadSSH(files, passphrase)
	case len(files) == 0:
		return authority.Authority{}, errors.New("give the project's certificate and key, as PEM or PKCS #12 files; or pass --ssh for an SSH authority")
	}
	return authority.ReadX509(files, passphrase)
}
