package deploy

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func read(name string) string { return string(testkit.Must(os.ReadFile(name))) }

// shipped returns the text of every deployment file by its path.
func shipped(t *testing.T) map[string]string {
	t.Helper()
	files := map[string]string{}
	testkit.Check(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if path == "secrets" {
			return fs.SkipDir
		}
		if err == nil && !entry.IsDir() && filepath.Ext(path) != ".go" {
			files[path] = read(path)
		}
		return err
	}))
	return files
}

// captured returns the first group of every match.
func captured(pattern, text string) (groups []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}

// run returns the output of a program that must succeed.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// optional is for a program that CI does not install.
func optional(t *testing.T, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		t.Skip("skipped: this test needs the program " + program)
	}
	return path
}
