// Package layout checks which parts of Tacit may import which, and what they export.
package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// mayImport lists, beside its own packages, what each folder's programs may be built from.
var mayImport = map[string][]string{
	"protocol":      nil,
	"vault":         nil,
	"assets":        nil,
	"helper":        {"tacit/protocol", "tacit/vault", "tacit/assets"},
	"gui":           {"tacit/helper/control", "tacit/assets"},
	"idp-reference": {"tacit/protocol", "tacit/assets"},
}

var public = []string{"protocol", "vault", "helper/control", "assets"}

func TestImportsAndPublicPackages(t *testing.T) {
	root, files := os.DirFS("../.."), 0
	for folder, allowed := range mayImport {
		err := fs.WalkDir(root, folder, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			files++
			if file.Name.Name != "main" && !strings.Contains(name, "/internal/") && !slices.Contains(public, path.Dir(name)) {
				t.Errorf("%s is public; move it under internal/", name)
			}
			for _, spec := range file.Imports {
				imported, _ := strconv.Unquote(spec.Path.Value)
				ours, own := strings.HasPrefix(imported, "tacit/"), strings.HasPrefix(imported+"/", "tacit/"+folder+"/")
				needsCgo := imported == "C" || strings.HasPrefix(imported, "fyne.io/")
				networked := imported == "net" || imported == "net/http"
				if ours && !own && !slices.Contains(allowed, imported) || needsCgo && folder != "gui" || networked && folder == "vault" {
					t.Errorf("%s may not import %s", name, imported)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if files < 100 {
		t.Errorf("found only %d files", files)
	}
}
