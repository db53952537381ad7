package server

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
)

const (
	reserveFileName = "reserve"
	reserveFileSize = 8 << 20
	// A file gives its space back in whole blocks, and this is a multiple of their usual sizes.
	releaseStep = 64 << 10
)

// reserveFile holds space that no other program can take. Its content means nothing.
type reserveFile struct {
	path string
	size uint64
	// allocated stays false until this process has allocated the file, because a copied file may be sparse.
	allocated bool
	failing   bool
}

func findReserveFile(path string) reserveFile {
	f := reserveFile{path: path}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		f.size = min(uint64(info.Size()), reserveFileSize)
	}
	return f
}

func (f *reserveFile) missing() uint64 { return reserveFileSize - f.size }

// release gives back at least that much, or nothing if it holds less.
func (f *reserveFile) release(size uint64) bool {
	if size > f.size {
		return false
	}
	rest := (f.size - size) / releaseStep * releaseStep
	if os.Truncate(f.path, int64(rest)) != nil {
		// Someone has removed it.
		*f = findReserveFile(f.path)
		return false
	}
	f.size = rest
	f.allocated = false
	return true
}

// fill brings the file to its full size. Of several failures in a row, it returns only the first.
func (f *reserveFile) fill() error {
	found := findReserveFile(f.path)
	if f.allocated && found.missing() == 0 {
		return nil
	}
	alreadyFailing := f.failing
	err := found.grow()
	*f = findReserveFile(f.path)
	f.allocated = err == nil
	f.failing = err != nil
	if alreadyFailing {
		return nil
	}
	return err
}

func (f *reserveFile) grow() error {
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	err = allocate(file, reserveFileSize)
	if errors.Is(err, errors.ErrUnsupported) {
		// A file system that compresses would store zeros in no space.
		_, err = io.CopyN(file, rand.Reader, int64(f.missing()))
	}
	return errors.Join(err, file.Close())
}
