// Package blocks reads the files of an embedded JetStream store without the server.
// The server cuts a block at its first bad record when it opens it, and reports nothing.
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
	// A purge that a crash broke off has left the blocks that count here.
	purgeFolder = "__new_msgs__"
	indexFile   = "index.db"
	configFile  = "meta.inf"
	configSum   = "meta.sum"

	// Each reader holds a block of about 8 MB.
	maxReaders = 4
)

// Fault is a stretch of a file that fails its checksum.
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
	// Unfinished means that the last block ends in part of a record. Only a witness can tell a crash from a cut.
	Unfinished bool
	// Last is the highest sequence that a sound record names.
	Last uint64
	// Messages has the sequences of the intake's sound records, by subject. Some may have been purged.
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
	// first and last are those of its messages, and highest counts the records of deletions too.
	first, last, highest uint64
	// messages is nil outside the intake.
	messages map[string][]uint64
}

// Check reads every record of a store, and changes nothing. A store that does not exist has no streams.
func Check(dir string) (Store, error) {
	entries, err := readDir(filepath.Join(dir, streamsFolder))
	store := Store{}
	for i := 0; err == nil && i < len(entries); i++ {
		// The server marks a stream that it is deleting with a dot.
		if name := entries[i].Name(); entries[i].IsDir() && !strings.HasPrefix(name, ".") {
			store[name], err = checkStream(filepath.Join(dir, streamsFolder, name))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("check the log's files: %w", err)
	}
	return store, nil
}

// Faults lists those of the streams that cannot be made again.
func (s Store) Faults() []Fault {
	return slices.Concat(s[Log].Faults, s[Kept].Faults, s[Intake].Faults)
}

// Unfinished reports whether the server would cut the end off one of those streams.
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
	if s.blocks, err = listBlocks(filepath.Join(dir, purgeFolder)); err == nil && len(s.blocks) == 0 {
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
		s.Last, s.Unfinished = max(s.Last, b.highest), b.unfinished
		if s.Faults = append(s.Faults, b.bad...); b.unfinished {
			s.Faults = s.Faults[:len(s.Faults)-1]
		}
	}
	// The server passes over such a stream. An empty one is simply made again.
	if s.badConfig = !configIsSound(dir); s.badConfig && s.Last > 0 {
		s.Faults = append(s.Faults, Fault{Path: filepath.Join(dir, configFile)})
	}
	return s, err
}

func configIsSound(dir string) bool {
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
				if failures[reader] = readInto(&buffer, b.path); failures[reader] == nil {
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
		if size = d.soundSize(data[at:]); size == 0 {
			size = d.nextSound(data[at:])
			b.bad = append(b.bad, Fault{b.path, at, size})
			b.unfinished = last && at+size == len(data) && d.unfinished(data[at:])
			continue
		}
		marked := order.Uint64(data[at+4:])
		seq := marked &^ (erased | tombstone)
		if b.highest = max(b.highest, seq); marked&tombstone == 0 {
			if b.last = seq; b.first == 0 {
				b.first = seq
			}
		}
		if d.intake && marked == seq {
			subject := subjectOf(data[at:])
			b.messages[subject] = append(b.messages[subject], seq)
		}
	}
}

// indexMayLie reports whether messages may be missing between two blocks. After a clean stop the server
// goes by its index, and would not notice a block that was cut between two records.
func (s Stream) indexMayLie() bool {
	var last uint64
	for i, b := range s.blocks {
		if b.size == 0 && i < len(s.blocks)-1 || last > 0 && b.first > last+1 {
			return true
		}
		last = max(last, b.last)
	}
	return false
}

// DropDoubtfulIndexes has the server count from the blocks, wherever its index may name messages that are gone.
func (s Store) DropDoubtfulIndexes() error {
	for _, stream := range s {
		if !stream.indexMayLie() {
			continue
		}
		if err := os.Remove(filepath.Join(stream.dir, blocksFolder, indexFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
