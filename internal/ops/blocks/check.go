// Package blocks verifies the files of an embedded JetStream store without starting the
// server. The server would silently truncate a block at its first bad record.
package blocks

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// The streams that hold the only copy of something.
const (
	Log    = "MUSTER_LOG"
	Kept   = "OBJ_MUSTER_KEPT"
	Intake = "MUSTER_INTAKE"
)

const (
	streamsFolder = "jetstream/$G/streams"
	blocksFolder  = "msgs"
	// If a crash interrupted a purge, the valid blocks are in purgeFolder.
	purgeFolder = "__new_msgs__"
	indexFile   = "index.db"
	configFile  = "meta.inf"
	configSum   = "meta.sum"

	// Each reader holds a block of about 8 MB.
	maxReaders = 4
)

// Fault is a range of a file that fails its checksum.
type Fault struct {
	Path         string
	Offset, Size int
}

func (f Fault) String() string {
	if filepath.Base(f.Path) == configFile {
		return f.Path + " is missing or fails its checksum"
	}
	return fmt.Sprintf("%s has %d damaged bytes at offset %d", f.Path, f.Size, f.Offset)
}

// Store is what a check found in each stream, by name.
type Store map[string]Stream

// Stream is what a check found in one stream's files.
type Stream struct {
	Faults []Fault
	// Unfinished means that the last block ends in a partial record. Only a witness can tell whether a crash or a truncation caused that.
	Unfinished bool
	// Last is the highest sequence that a valid record names.
	Last uint64
	// Messages has the sequences of the intake's valid records, by subject. Some may have been purged.
	Messages map[string][]uint64

	dir       string
	badConfig bool
	blocks    []block
}

type block struct {
	number     int
	path       string
	size       int
	bad        []Fault
	unfinished bool
	// first and last are the sequences of the block's messages. highest also counts deletion records.
	first, last, highest uint64
	// messages is nil outside the intake.
	messages map[string][]uint64
}

// Check reads every record of a store, and changes nothing. A store that does not exist has no streams.
func Check(dir string) (Store, error) {
	entries, err := readDir(filepath.Join(dir, streamsFolder))
	if err != nil {
		return nil, fmt.Errorf("check the log's files: %w", err)
	}
	store := Store{}
	for _, entry := range entries {
		name := entry.Name()
		// The server marks a stream that it is deleting with a dot.
		if !entry.IsDir() || strings.HasPrefix(name, ".") {
			continue
		}
		store[name], err = checkStream(filepath.Join(dir, streamsFolder, name))
		if err != nil {
			return nil, fmt.Errorf("check the log's files: %w", err)
		}
	}
	return store, nil
}

// Faults lists the faults in the streams that cannot be rebuilt.
func (s Store) Faults() []Fault {
	return slices.Concat(s[Log].Faults, s[Kept].Faults, s[Intake].Faults)
}

// Unfinished reports whether the server would truncate a stream that cannot be rebuilt.
func (s Store) Unfinished() bool {
	return s[Log].Unfinished || s[Kept].Unfinished || s[Intake].Unfinished
}

func readDir(dir string) ([]os.DirEntry, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return entries, err
}

func listBlocks(dir string) (blocks []block, _ error) {
	entries, err := readDir(dir)
	for _, entry := range entries {
		name, isBlock := strings.CutSuffix(entry.Name(), ".blk")
		if number, err := strconv.Atoi(name); isBlock && err == nil {
			blocks = append(blocks, block{number: number, path: filepath.Join(dir, entry.Name())})
		}
	}
	slices.SortFunc(blocks, func(a, b block) int { return a.number - b.number })
	return blocks, err
}

func checkStream(dir string) (s Stream, err error) {
	s.dir = dir
	s.blocks, err = listBlocks(filepath.Join(dir, purgeFolder))
	if err == nil && len(s.blocks) == 0 {
		s.blocks, err = listBlocks(filepath.Join(dir, blocksFolder))
	}
	if err == nil {
		err = s.readBlocks()
	}
	s.Messages = map[string][]uint64{}
	for _, b := range s.blocks {
		for subject, seqs := range b.messages {
			s.Messages[subject] = append(s.Messages[subject], seqs...)
		}
		s.Last = max(s.Last, b.highest)
		s.Unfinished = b.unfinished
		s.Faults = append(s.Faults, b.bad...)
		if b.unfinished {
			s.Faults = s.Faults[:len(s.Faults)-1]
		}
	}
	s.badConfig = !configIsValid(dir)
	// The server skips a stream whose config is bad. That is no loss if the stream is empty, because it is recreated.
	if s.badConfig && s.Last > 0 {
		s.Faults = append(s.Faults, Fault{Path: filepath.Join(dir, configFile)})
	}
	return s, err
}

func configIsValid(dir string) bool {
	config, configErr := os.ReadFile(filepath.Join(dir, configFile))
	sum, sumErr := os.ReadFile(filepath.Join(dir, configSum))
	h := newHash(filepath.Base(dir))
	h.Write(config)
	return configErr == nil && sumErr == nil && hex.EncodeToString(h.Sum(nil)) == string(sum)
}

func (s *Stream) readBlocks() error {
	failures := make([]error, min(runtime.GOMAXPROCS(0), maxReaders))
	var readers sync.WaitGroup
	for reader := range failures {
		readers.Go(func() {
			var buffer bytes.Buffer
			for i := reader; i < len(s.blocks) && failures[reader] == nil; i += len(failures) {
				b := &s.blocks[i]
				failures[reader] = readInto(&buffer, b.path)
				if failures[reader] == nil {
					b.decode(newDecoder(filepath.Base(s.dir), b.number), buffer.Bytes(), i == len(s.blocks)-1)
				}
			}
		})
	}
	readers.Wait()
	return errors.Join(failures...)
}

func readInto(buffer *bytes.Buffer, path string) error {
	buffer.Reset()
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // A running server has just purged it.
	} else if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil {
		buffer.Grow(int(info.Size()) + bytes.MinRead)
	}
	_, err = buffer.ReadFrom(file)
	return err
}

func (b *block) decode(d decoder, data []byte, last bool) {
	b.size = len(data)
	if d.intake {
		b.messages = map[string][]uint64{}
	}
	for at, size := 0, 0; at < len(data); at += size {
		size = d.validSize(data[at:])
		if size == 0 {
			size = d.nextValid(data[at:])
			b.bad = append(b.bad, Fault{b.path, at, size})
			b.unfinished = last && at+size == len(data) && d.unfinished(data[at:])
			continue
		}
		marked := order.Uint64(data[at+4:])
		seq := marked &^ (erased | tombstone)
		b.highest = max(b.highest, seq)
		if marked&tombstone == 0 {
			b.last = seq
			if b.first == 0 {
				b.first = seq
			}
		}
		if d.intake && marked == seq {
			subject := subjectOf(data[at:])
			b.messages[subject] = append(b.messages[subject], seq)
		}
	}
}

// indexIsSuspect reports whether messages may be missing between two blocks. After a clean stop the server
// trusts its index, and would not notice a block that was truncated between two records.
func (s Stream) indexIsSuspect() bool {
	var last uint64
	for i, b := range s.blocks {
		if b.size == 0 && i < len(s.blocks)-1 || last > 0 && b.first > last+1 {
			return true
		}
		last = max(last, b.last)
	}
	return false
}

// DropSuspectIndexes deletes each index that may list missing messages, so that the server rebuilds it from the blocks.
func (s Store) DropSuspectIndexes() error {
	for _, stream := range s {
		if !stream.indexIsSuspect() {
			continue
		}
		if err := os.Remove(filepath.Join(stream.dir, blocksFolder, indexFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
