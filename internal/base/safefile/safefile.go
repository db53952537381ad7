// Package safefile writes a private file atomically, so that a crash never leaves a partial file in its place.
package safefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes a file. An existing file stays unchanged until the new file is complete and on disk.
func Replace(path string, write func(io.Writer) error) error { return put(path, write, os.Rename) }

// Create is like Replace, and fails with [fs.ErrExist] if there is a file already.
func Create(path string, write func(io.Writer) error) error { return put(path, write, createOnly) }

// Bytes returns a write function for a file's whole content.
func Bytes(data []byte) func(io.Writer) error {
	return func(to io.Writer) error {
		_, err := to.Write(data)
		return err
	}
}

func put(path string, write func(io.Writer) error, place func(from, to string) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	// Prefer the file's own write error. A caller that tees its input into the file would report a full disk as damaged input.
	checked := &firstError{to: file}
	err = write(checked)
	err = errors.Join(cmp.Or(checked.err, err), file.Sync(), file.Close())
	if err != nil {
		return err
	}
	if err := place(file.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Not every system can sync a folder.
		_ = dir.Close()
	}
	return nil
}

type firstError struct {
	to  io.Writer
	err error
}

func (f *firstError) Write(data []byte) (int, error) {
	size, err := f.to.Write(data)
	f.err = cmp.Or(f.err, err)
	return size, err
}

func createOnly(from, to string) error {
	if err := os.Link(from, to); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Not every file system has links.
	return os.Rename(from, to)
}
