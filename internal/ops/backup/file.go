// Package backup copies the log into one file and back, and checks a log against what is derived from it.
package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

// A backup consists of a line that names the format, gzipped JSON lines, and a line with the SHA-256 of everything before it.
const (
	magic       = "muster backup "
	firstLine   = magic + "1\n"
	trailerMark = "\nsha256 "
	trailerSize = len(trailerMark) + 2*sha256.Size + 1
)

// ErrDamaged means that a file is not as it was written.
var ErrDamaged = errors.New("the backup is truncated or has been altered")

// header is the first of the JSON lines.
type header struct {
	TakenAt time.Time `json:"taken_at"`
	// Commits is an estimate, for showing progress.
	Commits uint64 `json:"commits"`
}

// line is one commit. An account's commits are adjacent and in order.
type line struct {
	Account events.AccountSlug `json:"account"`
	Events  json.RawMessage    `json:"events"`
}

// Log is where a backup's commits come from.
type Log interface {
	Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error)
}

// Write copies the accounts one after the other, each as it is at that moment. After an error, the output has no checksum.
func Write(ctx context.Context, log Log, accounts []eventlog.Account, to io.Writer) error {
	sum := sha256.New()
	summed := bufio.NewWriterSize(io.MultiWriter(to, sum), 64<<10)
	_, _ = summed.WriteString(firstLine)                     // Flush reports any failure.
	zipped, _ := gzip.NewWriterLevel(summed, gzip.BestSpeed) // The level is valid.
	lines := json.NewEncoder(zipped)
	head := header{TakenAt: time.Now().UTC()}
	for _, account := range accounts {
		head.Commits += account.Messages
	}
	if err := lines.Encode(head); err != nil {
		return err
	}
	writeCommit := func(commit events.Commit) error {
		data, err := events.Encode(commit.Events)
		if err != nil {
			return err
		}
		return lines.Encode(line{Account: commit.Account, Events: data})
	}
	for _, account := range accounts {
		if _, err := log.Read(ctx, account.Slug, 0, writeCommit); err != nil {
			return err
		}
	}
	if err := errors.Join(zipped.Close(), summed.Flush()); err != nil {
		return err
	}
	_, err := io.WriteString(to, trailer(sum.Sum(nil)))
	return err
}

func trailer(sum []byte) string { return trailerMark + hex.EncodeToString(sum) + "\n" }

// Summary says what a backup holds.
type Summary struct {
	TakenAt          time.Time
	Accounts, Events int
}

// Progress is called with the number of commits read so far.
type Progress func(done, total uint64)

// Check reads a whole backup, and verifies its checksum.
func Check(from io.Reader, progress Progress) (Summary, error) {
	return scan(from, progress, func(events.AccountSlug, []events.Event) error { return nil })
}

// scan passes each commit to visit. The checksum comes last, so the commits can be trusted only once scan has returned no error.
func scan(from io.Reader, progress Progress, visit func(events.AccountSlug, []events.Event) error) (Summary, error) {
	raw := &summingReader{from: bufio.NewReaderSize(from, 64<<10), sum: sha256.New()}
	start := make([]byte, len(firstLine))
	_, _ = io.ReadFull(raw, start) // A short read fails the comparisons below.
	switch {
	case !bytes.HasPrefix(start, []byte(magic)):
		return Summary{}, errors.New("the file is not one that muster backup wrote")
	case string(start) != firstLine:
		return Summary{}, fmt.Errorf("%w, or a later version of Muster wrote it", ErrDamaged)
	}
	unzipped, err := gzip.NewReader(raw)
	if err != nil {
		return Summary{}, ErrDamaged
	}
	unzipped.Multistream(false)
	summary, err := scanLines(json.NewDecoder(unzipped), progress, visit)
	if err != nil {
		return Summary{}, err
	}
	rest, _ := io.ReadAll(io.LimitReader(raw.from, int64(trailerSize)+1))
	if string(rest) != trailer(raw.digest()) {
		return Summary{}, ErrDamaged
	}
	return summary, nil
}

func scanLines(lines *json.Decoder, progress Progress, visit func(events.AccountSlug, []events.Event) error) (Summary, error) {
	var head header
	if lines.Decode(&head) != nil {
		return Summary{}, ErrDamaged
	}
	summary := Summary{TakenAt: head.TakenAt}
	var last events.AccountSlug
	for done := uint64(1); ; done++ {
		var commit line
		if err := lines.Decode(&commit); errors.Is(err, io.EOF) {
			progress(head.Commits, head.Commits)
			return summary, nil
		} else if err != nil {
			return summary, ErrDamaged
		}
		list, err := events.Decode(commit.Events)
		if errors.Is(err, events.ErrNewerFormat) {
			return summary, fmt.Errorf("%w, or: %w", ErrDamaged, err)
		} else if err != nil {
			return summary, ErrDamaged
		}
		summary.Events += len(list)
		if commit.Account != last {
			summary.Accounts++
			last = commit.Account
		}
		if err := visit(commit.Account, list); err != nil {
			return summary, err
		}
		if done < head.Commits {
			progress(done, head.Commits)
		}
	}
}

// summingReader hashes what is read. It implements io.ByteReader, which keeps gzip from reading past the end of its stream.
type summingReader struct {
	from    *bufio.Reader
	sum     hash.Hash
	pending []byte
}

func (r *summingReader) Read(into []byte) (int, error) {
	size, err := r.from.Read(into)
	r.pending = append(r.pending, into[:size]...)
	r.flush(4096)
	return size, err
}

func (r *summingReader) ReadByte() (byte, error) {
	b, err := r.from.ReadByte()
	if err == nil {
		r.pending = append(r.pending, b)
		r.flush(4096)
	}
	return b, err
}

func (r *summingReader) flush(atLeast int) {
	if len(r.pending) >= atLeast {
		r.sum.Write(r.pending)
		r.pending = r.pending[:0]
	}
}

func (r *summingReader) digest() []byte {
	r.flush(0)
	return r.sum.Sum(nil)
}
