package layout

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const apiList = "testdata/api.txt"

// A line of the list is a promise: lines may be added, but never changed or removed.
func TestPublicAPI(t *testing.T) {
	list, err := os.ReadFile(apiList)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(list), func(r rune) bool { return r == '\n' || r == '\r' })
	var present []string
	for _, folder := range []string{"protocol", "vault", "helper/control"} {
		present = append(present, exportsOf(t, folder)...)
	}
	for _, line := range promised {
		if !slices.Contains(present, line) {
			t.Errorf("other programs rely on this, so put it back:\n%s", line)
		}
	}
	for _, line := range present {
		if !slices.Contains(promised, line) {
			t.Errorf("unexport this, or promise it for good in %s:\n%s", apiList, line)
		}
	}
}

func exportsOf(t *testing.T, folder string) (lines []string) {
	names, _ := filepath.Glob("../../" + folder + "/*.go") // the pattern is well formed
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, dropParameterNames)
		for _, declaration := range file.Decls {
			describe(declaration, func(format string, args ...any) { lines = append(lines, folder+": "+fmt.Sprintf(format, args...)) })
		}
	}
	return lines
}

func dropParameterNames(node ast.Node) bool {
	if signature, ok := node.(*ast.FuncType); ok {
		for _, list := range []*ast.FieldList{signature.Params, signature.Results} {
			if list == nil {
				continue
			}
			var bare []*ast.Field
			for _, field := range list.List {
				bare = append(bare, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(len(field.Names), 1))...)
			}
			list.List = bare
		}
	}
	return true
}

// describe gives each field of a struct its own line, as more may come, and a whole interface one, as it may not grow.
func describe(declaration ast.Decl, add func(format string, args ...any)) {
	ast.Inspect(declaration, func(node ast.Node) bool {
		switch d := node.(type) {
		case *ast.FuncDecl:
			signature := strings.TrimPrefix(text(d.Type), "func")
			if d.Name.IsExported() && d.Recv == nil {
				add("func %s%s", d.Name, signature)
			} else if d.Name.IsExported() && token.IsExported(strings.TrimPrefix(text(d.Recv.List[0].Type), "*")) {
				add("method (%s) %s%s", text(d.Recv.List[0].Type), d.Name, signature)
			}
		case *ast.ValueSpec:
			kind := declaration.(*ast.GenDecl).Tok
			for i, name := range d.Names {
				if name.IsExported() && kind == token.CONST && i < len(d.Values) {
					add("const %s = %s", strings.TrimSpace(name.Name+" "+text(d.Type)), text(d.Values[i]))
				} else if name.IsExported() {
					add("%s %s", kind, name)
				}
			}
		case *ast.TypeSpec:
			if structure, ok := d.Type.(*ast.StructType); ok && d.Name.IsExported() {
				add("type %s struct", d.Name)
				describeFields(d.Name.Name, structure, add)
			} else if d.Name.IsExported() {
				add("type %s %s", d.Name, text(d.Type))
			}
		default:
			return true
		}
		return false
	})
}

func describeFields(owner string, structure *ast.StructType, add func(format string, args ...any)) {
	for _, field := range structure.Fields.List {
		kind := text(field.Type)
		if field.Tag != nil {
			kind += " " + field.Tag.Value
		}
		if len(field.Names) == 0 {
			add("type %s embeds %s", owner, kind)
		}
		for _, name := range field.Names {
			if name.IsExported() {
				add("field %s.%s %s", owner, name, kind)
			}
		}
	}
}

func text(expression ast.Expr) string {
	if expression == nil {
		return ""
	}
	return types.ExprString(expression)
}
