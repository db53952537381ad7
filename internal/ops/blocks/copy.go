package blocks

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/muster-oncall/muster/internal/base/safefile"
)

// Mirror builds a store in dir with every valid record of this store, so that a server can read them without changing the
// original. Most of its blocks are symlinks, so it takes little time and space, and it must not be written to.
func (s Store) Mirror(dir string) error {
	for name, stream := range s {
		write := func(path string, data []byte) error { return os.WriteFile(path, data, 0o600) }
		if err := stream.copyTo(filepath.Join(dir, streamsFolder, name), stream.firstWritable(), write); err != nil {
			return fmt.Errorf("make a temporary copy of the log: %w", err)
		}
	}
	return nil
}

// CopyIntake replaces the intake's records in the store in dir with this store's valid records. The next message
// gets a sequence above used, because an account skips a sequence that it has seen before.
func (s Store) CopyIntake(dir string, used uint64) error {
	stream, to := s[Intake], filepath.Join(dir, streamsFolder, Intake)
	if len(stream.blocks) == 0 {
		return nil
	}
	if err := os.RemoveAll(filepath.Join(to, blocksFolder)); err != nil {
		return err
	}
	write := func(path string, data []byte) error { return safefile.Replace(path, safefile.Bytes(data)) }
	if err := stream.copyTo(to, 0, write); err != nil || used <= stream.Last {
		return err
	}
	next := stream.blocks[len(stream.blocks)-1].number + 1
	return write(filepath.Join(to, blocksFolder, fmt.Sprint(next, ".blk")), newDecoder(Intake, next).tombstoneRecord(used))
}

// firstWritable returns the first block that a server might append to.
func (s Stream) firstWritable() int {
	for i, b := range slices.Backward(s.blocks) {
		if b.last > 0 {
			return i
		}
	}
	return 0
}

// copyTo copies the stream's valid records to dir. Of the first linked blocks, it symlinks those that are undamaged.
func (s Stream) copyTo(dir string, linked int, write func(path string, data []byte) error) error {
	if err := os.MkdirAll(filepath.Join(dir, blocksFolder), 0o700); err != nil {
		return err
	}
	for _, name := range s.validFiles() {
		data, err := os.ReadFile(filepath.Join(s.dir, name))
		if err == nil {
			err = write(filepath.Join(dir, name), data)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for i, b := range s.blocks {
		to := filepath.Join(dir, blocksFolder, filepath.Base(b.path))
		// Not every system lets every user make links.
		if from, err := filepath.Abs(b.path); err == nil && i < linked && len(b.bad) == 0 && os.Symlink(from, to) == nil {
			continue
		}
		data, err := os.ReadFile(b.path)
		if err != nil {
			return err
		}
		for _, fault := range slices.Backward(b.bad) {
			data = slices.Delete(data, fault.Offset, fault.Offset+fault.Size)
		}
		if err := write(to, data); err != nil {
			return err
		}
	}
	return nil
}

// validFiles lists the valid files to copy besides the blocks. A stream without its config files finds its blocks again when it is recreated.
func (s Stream) validFiles() (names []string) {
	if !s.badConfig {
		names = append(names, configFile, configSum)
	}
	if len(s.Faults) == 0 && !s.indexIsSuspect() {
		names = append(names, filepath.Join(blocksFolder, indexFile))
	}
	return names
}
