package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"tacit/helper/control"
	"tacit/helper/internal/userfile"
)

const maxTextFile = 1 << 20

// readText guesses no code page, as a wrong guess would change the text without a word.
func readText(path string) (string, error) {
	data, err := userfile.Read(path, maxTextFile)
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	if err == nil && !utf8.Valid(data) {
		err = errors.New(fill("%s is not UTF-8 text; it is probably in an older code page, so save it again as UTF-8", []string{path}))
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), err
}

func importCommand() *cobra.Command {
	var options control.ImportOptions
	cmd := command("import FILE", "Add the logins of a browser's or password manager's CSV export", 1, 1, needsUnlocked, func(s *session) error {
		data, err := userfile.Read(s.args[0], control.MaxFileSize)
		if err != nil {
			return err
		}
		report, err := s.Import(s.ctx, data, options)
		if err == nil {
			err = s.printReport(report, options.DryRun)
		}
		if err == nil && !options.DryRun {
			note("%s holds passwords in the clear. Delete it when you no longer need it.", s.args[0])
		}
		return err
	})
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "show what would happen, and change nothing")
	cmd.Flags().StringSliceVar(&options.Sites, "site", nil, "import only this host and its subdomains (can be repeated)")
	return takesJSON(cmd)
}

func restoreCommand() *cobra.Command {
	cmd := command("restore FILE", "Merge a backup into the keychain, overwriting nothing", 1, 1, needsUnlocked, func(s *session) error {
		data, err := userfile.Read(s.args[0], control.MaxFileSize)
		if err != nil {
			return err
		}
		passphrase, err := s.secret("backup's passphrase")
		if err != nil {
			return err
		}
		report, err := s.Restore(s.ctx, data, passphrase)
		if err != nil {
			return err
		}
		return s.printReport(report, false)
	})
	return takesJSON(takesSecrets(cmd, "the backup's passphrase"))
}

func (s *session) printReport(r control.Report, preview bool) error {
	if s.wantsJSON() {
		return printJSON(r)
	}
	lines := [][]string{{"LINE", "RESULT", "SITE", "USER", "REASON"}}
	add := func(result string, entries []control.Entry) {
		for _, e := range entries {
			line := ""
			if e.Line > 0 {
				line = strconv.Itoa(e.Line)
			}
			lines = append(lines, []string{line, result, cmp.Or(e.IdP, e.Title), e.User, e.Reason})
		}
	}
	if preview {
		add("add", r.Added)
		add("merge", r.Merged)
	}
	add("conflict", r.Conflicts)
	add("skipped", r.Skipped)
	if len(lines) > 1 {
		if err := table(lines); err != nil {
			return err
		}
	}
	for _, warning := range r.Warnings {
		note("%s", warning)
	}
	fmt.Printf("%d added, %d merged, %d already there, %d in conflict, %d skipped.\n",
		len(r.Added), len(r.Merged), len(r.Same), len(r.Conflicts), len(r.Skipped))
	if preview {
		say("This was a preview: nothing was changed.")
	}
	return nil
}

// writer makes a command that writes what content gives to its FILE.
func writer(use, short, done string, content func(*session) ([]byte, error)) *cobra.Command {
	var force bool
	cmd := command(use, short, 1, 1, needsDaemon, func(s *session) error {
		path := s.args[0]
		if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
			return errors.New(fill("%s is not a plain file; give the name of a new file", []string{path}))
		} else if err == nil && !force {
			return errors.New(fill("%s exists; choose another name, or replace it with --force", []string{path}))
		}
		data, err := content(s)
		if err == nil {
			err = userfile.Write(path, data)
		}
		if err == nil {
			say(done, path)
		}
		return err
	})
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return cmd
}

func exportCommand() *cobra.Command {
	return takesSecrets(writer("export FILE", "Write every password, unencrypted, to a CSV file", "Wrote %s. Delete it once it has been imported.", func(s *session) ([]byte, error) {
		note("The file will hold every password unencrypted. It is meant for another password manager;\ndo not open it in a spreadsheet, which may change passwords or run them as formulas.")
		if err := s.confirm("Go on?"); err != nil {
			return nil, err
		}
		masterPassword, err := s.authorize()
		if err != nil {
			return nil, err
		}
		return s.Export(s.ctx, masterPassword)
	}), "the master password")
}

func backupCommand() *cobra.Command {
	return takesSecrets(writer("backup FILE", "Write an encrypted backup, without device keys", "Wrote %s. `tacit restore` or `age --decrypt` opens it with its passphrase.", func(s *session) ([]byte, error) {
		masterPassword, err := s.authorize()
		if err != nil {
			return nil, err
		}
		passphrase, err := s.newSecret("passphrase for the backup")
		if err != nil {
			return nil, err
		}
		return s.Backup(s.ctx, masterPassword, passphrase)
	}), "the master password, then a passphrase for the backup")
}
