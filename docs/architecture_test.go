package docs

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

const module = "github.com/muster-oncall/muster/"

var quoted = regexp.MustCompile("`([^`]+)`")

// rows maps each package in the table of architecture.md to the number of its row.
type rows map[string]int

func readRows(t *testing.T) rows {
	t.Helper()
	page, err := os.ReadFile("architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "\n## The code\n")
	section, _, _ = strings.Cut(section, "\n## ")
	found := rows{}
	for number, line := range strings.Split(section, "\n") {
		if cells := strings.Split(line, "|"); len(cells) > 2 {
			for _, name := range quoted.FindAllStringSubmatch(cells[1], -1) {
				found[name[1]] = number
			}
		}
	}
	return found
}

// of returns the table's entry for a package: its own name, or else its parent's name with /*.
func (r rows) of(pkg string) (entry string, listed bool) {
	for _, entry := range []string{pkg, path.Dir(pkg) + "/*"} {
		if _, listed := r[entry]; listed {
			return entry, true
		}
	}
	return "", false
}

// goFiles lists the module's Go files but for tests, by their paths from its root.
func goFiles(t *testing.T) (files []string) {
	t.Helper()
	testkit.Check(t, fs.WalkDir(os.DirFS(".."), ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata" || file != "." && strings.HasPrefix(entry.Name(), "."):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case strings.HasSuffix(file, ".go") && !strings.HasSuffix(file, "_test.go"):
			files = append(files, file)
		}
		return nil
	}))
	return files
}

// importsByPackage reads the imports within this module, of all files but tests.
func importsByPackage(t *testing.T) map[string][]string {
	t.Helper()
	imports := map[string][]string{}
	for _, file := range goFiles(t) {
		parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
		testkit.Check(t, err)
		own := imports[path.Dir(file)]
		for _, spec := range parsed.Imports {
			name, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
			if imported, ours := strings.CutPrefix(name, module); ours {
				own = append(own, imported)
			}
		}
		imports[path.Dir(file)] = own
	}
	return imports
}

func TestPackagesImportOnlyFromTheirOwnRowOrAbove(t *testing.T) {
	table := readRows(t)
	used := map[string]bool{}
	for pkg, imports := range importsByPackage(t) {
		entry, listed := table.of(pkg)
		if !listed {
			t.Errorf("architecture.md does not name %s", pkg)
			continue
		}
		used[entry] = true
		used[path.Dir(pkg)+"/*"] = true
		for _, imported := range imports {
			if other, _ := table.of(imported); table[other] > table[entry] {
				t.Errorf("%s imports %s, which is below it in architecture.md", pkg, imported)
			}
		}
	}
	for entry := range table {
		if !used[entry] {
			t.Errorf("architecture.md names %s, which is not a package", entry)
		}
	}
}
