package settings

import (
	"context"
	"strings"
	"time"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

func backup(s *stage.Scene) {
	s.Dialog("Back up this keychain", func(d *stage.Dialog) []kit.Object {
		master := d.MasterPassword()
		passphrase, fields := d.NewPassword("Passphrase for the backup")
		path, file := d.FileToWrite("tacit-backup-" + time.Now().Format(time.DateOnly) + ".age")
		d.Action(kit.Primary, "Back up", func() {
			master, passphrase := master.Text, passphrase.Text
			saveFile(d, path.Text, "Backup saved", func(ctx context.Context) ([]byte, error) { return s.Client.Backup(ctx, master, passphrase) })
		})
		return []kit.Object{kit.Field("Master password", master), fields, file}
	})
}

func export(s *stage.Scene) {
	s.Dialog("Export all passwords", func(d *stage.Dialog) []kit.Object {
		master := d.MasterPassword()
		path, file := d.FileToWrite("tacit-passwords.csv")
		d.Action(kit.Dangerous, "Export unencrypted", func() {
			master := master.Text
			saveFile(d, path.Text, "Exported. Delete the file when you are done with it.",
				func(ctx context.Context) ([]byte, error) { return s.Client.Export(ctx, master) })
		})
		return []kit.Object{
			kit.Notice(look.Warning, "The file is not encrypted",
				"Anyone who gets it can read every password. It is meant for another password manager: a spreadsheet may alter passwords, or run them as formulas."),
			kit.Field("Master password", master), file,
		}
	})
}

func saveFile(d *stage.Dialog, path, message string, content func(context.Context) ([]byte, error)) {
	d.Finish(func(ctx context.Context) error {
		data, err := content(ctx)
		if err != nil {
			return err
		}
		return stage.WriteFile(path, data)
	}, message)
}

func restore(s *stage.Scene) {
	s.Dialog("Restore from a backup", func(d *stage.Dialog) []kit.Object {
		path, file := d.FileToRead("Backup file")
		passphrase := d.Require(kit.NewPassword(), "Enter the passphrase of the backup.")
		d.Action(kit.Primary, "Restore", func() {
			path, passphrase := path.Text, passphrase.Text
			stage.Submit(d.Form, func(ctx context.Context) (control.Report, error) {
				data, err := stage.ReadFile(path)
				if err != nil {
					return control.Report{}, err
				}
				return s.Client.Restore(ctx, data, passphrase)
			}, func(report control.Report) {
				d.Close()
				s.Dialog("Backup restored", func(d *stage.Dialog) []kit.Object {
					d.Cancel = "Close"
					return describe(report)
				})
			})
		})
		return []kit.Object{file, kit.Field("Passphrase of the backup", passphrase)}
	})
}

// A preview is a file, and what importing it would do. The bytes that were
// previewed are the ones that get imported.
type preview struct {
	csv    []byte
	sites  []string
	report control.Report
}

// Import opens the dialog that imports a CSV file.
func Import(s *stage.Scene) {
	s.Dialog("Import passwords", func(d *stage.Dialog) []kit.Object {
		path, file := d.FileToRead("CSV file")
		sites := d.Add(kit.NewEntry("", "All sites"))
		d.Action(kit.Primary, "Preview", func() {
			path, p := path.Text, preview{sites: strings.Fields(strings.ReplaceAll(sites.Text, ",", " "))}
			stage.Submit(d.Form, func(ctx context.Context) (_ preview, err error) {
				if p.csv, err = stage.ReadFile(path); err == nil {
					p.report, err = s.Client.Import(ctx, p.csv, control.ImportOptions{DryRun: true, Sites: p.sites})
				}
				return p, err
			}, func(p preview) { p.confirm(d) })
		})
		return []kit.Object{
			kit.Paragraph("Export your passwords from the browser or password manager as CSV, then choose that file. You see what is in it before anything is added.").Muted(),
			file, kit.Field("Only these sites", sites, "For example: example.org, example.com"),
		}
	})
}

func (p preview) confirm(chooser *stage.Dialog) {
	chooser.Dialog("What the import will do", func(d *stage.Dialog) []kit.Object {
		d.Cancel = "Back"
		if n := len(p.report.Added) + len(p.report.Merged) + len(p.report.Conflicts); n > 0 {
			d.Action(kit.Primary, "Import "+kit.Count(n, "account", "accounts"), func() {
				stage.Submit(d.Form, func(ctx context.Context) (control.Report, error) {
					return d.Client.Import(ctx, p.csv, control.ImportOptions{Sites: p.sites})
				}, func(control.Report) {
					chooser.Close()
					d.Toast("Imported. Delete the CSV file: it is not encrypted.")
				})
			})
		}
		return describe(p.report)
	})
}
