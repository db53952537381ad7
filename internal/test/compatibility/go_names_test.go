package compatibility

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// goNames lists what the packages outside internal export, with types but without the names of parameters.
func goNames(t *testing.T) (names []string) {
	t.Helper()
	for _, root := range []string{"events", "projections", "authz", "routing", "notifier"} {
		testkit.Check(t, fs.WalkDir(os.DirFS(repository), root, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "/internal/") {
				return err
			}
			file := testkit.Must(parser.ParseFile(token.NewFileSet(), path.Join(repository, name), nil, parser.SkipObjectResolution))
			for _, declaration := range file.Decls {
				for _, exported := range exportsOf(declaration) {
					names = append(names, "go "+path.Dir(name)+" "+exported)
				}
			}
			return nil
		}))
	}
	return names
}

func exportsOf(declaration ast.Decl) (names []string) {
	switch d := declaration.(type) {
	case *ast.FuncDecl:
		if receiver := strings.Trim(typesOf(d.Recv), "(*)"); d.Name.IsExported() && (receiver == "" || ast.IsExported(receiver)) {
			return []string{strings.TrimPrefix(receiver+"."+d.Name.Name, ".") + written(d.Type)}
		}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch s := spec.(type) {
			case *ast.ValueSpec:
				names = append(names, valuesOf(s)...)
			case *ast.TypeSpec:
				if s.Name.IsExported() {
					names = append(names, membersOf(s)...)
				}
			}
		}
	}
	return names
}

// valuesOf keeps a constant's text too, since that is what is stored and sent.
func valuesOf(spec *ast.ValueSpec) (names []string) {
	for i, name := range spec.Names {
		if !name.IsExported() {
			continue
		}
		names = append(names, name.Name)
		if spec.Type != nil && i < len(spec.Values) {
			names[len(names)-1] += " " + written(spec.Type) + " = " + written(spec.Values[i])
		}
	}
	return names
}

func membersOf(spec *ast.TypeSpec) []string {
	name := spec.Name.Name
	switch t := spec.Type.(type) {
	case *ast.StructType:
		names := []string{name + " struct"}
		for _, field := range t.Fields.List {
			stored := ""
			if field.Tag != nil {
				_, tag, _ := strings.Cut(field.Tag.Value, `json:"`)
				stored = " " + tag[:max(strings.IndexAny(tag, `,"`), 0)]
			}
			if len(field.Names) == 0 {
				names = append(names, name+" embeds "+written(field.Type))
			}
			for _, member := range slices.DeleteFunc(field.Names, func(n *ast.Ident) bool { return !n.IsExported() }) {
				names = append(names, strings.TrimSpace(name+"."+member.Name+" "+written(field.Type)+stored))
			}
		}
		return names
	case *ast.InterfaceType:
		// One line, since a further method would break those who implement it.
		var methods []string
		for _, method := range t.Methods.List {
			if len(method.Names) == 0 {
				methods = append(methods, written(method.Type))
			} else {
				methods = append(methods, method.Names[0].Name+written(method.Type))
			}
		}
		return []string{name + " interface{" + strings.Join(methods, "; ") + "}"}
	}
	return []string{name + " " + written(spec.Type)}
}

func written(expression ast.Expr) string {
	if function, ok := expression.(*ast.FuncType); ok {
		return strings.TrimSuffix(typesOf(function.Params)+typesOf(function.Results), "()")
	}
	return types.ExprString(expression)
}

func typesOf(fields *ast.FieldList) string {
	var list []string
	for i := 0; fields != nil && i < len(fields.List); i++ {
		list = append(list, slices.Repeat([]string{written(fields.List[i].Type)}, max(len(fields.List[i].Names), 1))...)
	}
	return "(" + strings.Join(list, ", ") + ")"
}
