// Package configfile reads and writes documents as YAML, and gives the line of each error.
package configfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/config"
)

const (
	// Stdin is the path that stands for standard input.
	Stdin = "-"

	maxFileBytes = 4 << 20
	maxFiles     = 10_000
)

// Loaded is the document that some files make up together.
type Loaded struct {
	Document config.Document
	Warnings []string

	// places are by field, such as teams[2].members[1].
	places map[string]Place
	faults Faults
	// broken has the fields that could not be read. The server's errors about them are dropped.
	broken map[string]bool
	// unreadable is set if a whole document is missing, which would turn every reference to it into an error.
	unreadable bool
	// expandedBytes is the size of all the documents with their aliases written out.
	expandedBytes int
}

// Environment returns a variable's value, which is empty if it is not set.
type Environment func(name string) (string, error)

// Read reads files, folders and standard input, and fills in the placeholders that the environment has values for.
// The error is a [Faults] if the files could be opened. If only some parts are invalid, the valid parts are returned too,
// so that a dry run can find more errors. They must never be applied.
func Read(paths []string, stdin io.Reader, env Environment) (*Loaded, error) {
	files, err := filesIn(paths)
	if err != nil {
		return nil, err
	}
	l := &Loaded{places: map[string]Place{}, broken: map[string]bool{}}
	for _, file := range files {
		name, data, err := ReadFile(file, stdin)
		if err != nil {
			return nil, err
		}
		l.addFile(name, data)
	}
	l.fill(env)
	switch {
	case l.unreadable:
		return nil, l.faults.sorted()
	case len(l.faults) > 0:
		return l, l.faults.sorted()
	case reflect.ValueOf(l.Document).IsZero():
		return nil, fmt.Errorf("%s has no section, such as users or teams; muster export writes a file to start from", nameOf(strings.Join(paths, ", ")))
	}
	return l, nil
}

func nameOf(path string) string {
	if path == Stdin {
		return "stdin"
	}
	return path
}

// filesIn includes subfolders. Otherwise prune would delete what their files describe.
func filesIn(paths []string) (files []string, err error) {
	for _, root := range paths {
		if info, err := os.Stat(root); root == Stdin || err != nil || !info.IsDir() {
			files = append(files, filepath.Clean(root))
			continue
		}
		before := len(files)
		err := fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
			hidden := path != "." && strings.HasPrefix(filepath.Base(path), ".")
			switch {
			case hidden && entry.IsDir():
				return fs.SkipDir
			case err != nil || hidden || entry.IsDir():
				return err
			case len(files) >= maxFiles:
				return fmt.Errorf("it has more than the limit of %d files", maxFiles)
			case slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path))) && !strings.HasSuffix(path, "schema.json"):
				files = append(files, filepath.Join(root, path))
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("cannot read the folder %s: %w", root, err)
		}
		if len(files) == before {
			return nil, fmt.Errorf("the folder %s has no .yaml, .yml or .json file", root)
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		duplicate := seen[file]
		seen[file] = true
		return duplicate
	}), nil
}

// ReadFile returns the name to show for a file or for standard input, and its content, which has a limit.
func ReadFile(path string, stdin io.Reader) (name string, data []byte, err error) {
	from := stdin
	if path != Stdin {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
		}
		defer file.Close()
		from = file
	}
	data, err = io.ReadAll(io.LimitReader(from, maxFileBytes+1))
	if err != nil {
		return "", nil, fmt.Errorf("cannot read %s: %w", nameOf(path), err)
	}
	if len(data) > maxFileBytes {
		return "", nil, fmt.Errorf("%s is larger than the limit of %d MiB; split it into a folder of files", nameOf(path), maxFileBytes>>20)
	}
	return nameOf(path), data, nil
}

func (l *Loaded) addFile(name string, data []byte) {
	text, fault := l.decodeText(name, data)
	if fault != nil {
		l.faults = append(l.faults, *fault)
		l.unreadable = true
		return
	}
	for _, doc := range split(name, text) {
		// Past the limit, one fault says so, and nothing more is read.
		if l.expandedBytes > maxExpandedBytes {
			return
		}
		p := treeBuilder{document: doc, into: l, anchors: map[string]*Value{}}
		if root, ok := p.parse(); !ok {
			l.unreadable = true
		} else if root.Kind != Null {
			decoder{l, name}.document(root)
		}
	}
}

func (l *Loaded) fill(env Environment) {
	for field, value := range l.Document.Secrets() {
		name, ok := config.Variable(*value)
		if !ok {
			continue
		}
		if filled, err := env(name); err != nil {
			l.reject(l.places[field], field, "%v", err)
		} else if filled != "" {
			*value = filled
		}
	}
}
