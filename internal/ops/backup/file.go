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

// A backup is a line that names the format, then gzipped JSON lines, then a line with the SHA-256 of all before it.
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

// line is one commit. An account's are together, and in order.
type line struct {
	Account events.AccountSlug `json:"account"`
	Events  json.RawMessage    `json:"events"`
}

// Log is where a backup's commits come from.
type Log interface {
	Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error)
}

// Write copies each account as it stands when its turn comes. After an error, what was written has no checksum.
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
	err := lines.Encode(head)
	for i := 0; err == nil && i < len(accounts); i++ {
		_, err = log.Read(ctx, accounts[i].Slug, 0, func(commit events.Commit) error {
			data, err := events.Encode(commit.Events)
			if err != nil {
				return err
			}
			return lines.Encode(line{commit.Account, data})
		})
	}
	if err == nil {
		err = errors.Join(zipped.Close(), summed.Flush())
	}
	if err == nil {
		_, err = io.WriteString(to, trailer(sum.Sum(nil)))
	}
	return err
}

func trailer(sum []byte) string { return trailerMark + hex.EncodeToString(sum) + "\n" }

// Summary says what a backup holds.
type Summary struct {
	TakenAt          time.Time
	Accounts, Events int
}

// Progress is told how many commits have been read.
type Progress func(done, total uint64)

// Check reads a backup to its end.
func Check(from io.Reader, progress Progress) (Summary, error) {
	return scan(from, progress, func(events.AccountSlug, []events.Event) error { return nil })
}

// scan passes each commit to visit. Only its own result says whether they were sound.
func scan(from io.Reader, progress Progress, visit func(events.AccountSlug, []events.Event) error) (Summary, error) {
	raw := &summingReader{from: bufio.NewReaderSize(from, 64<<10), sum: sha256.New()}
	start := make([]byte, len(firstLine))
	_, _ = io.ReadFull(raw, start) // Too little is no backup either.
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
	if rest, _ := io.ReadAll(io.LimitReader(raw.from, int64(trailerSize)+1)); string(rest) != trailer(raw.digest()) {
		return Summary{}, ErrDamaged
	}
	return summary, nil
}

func scanLines(lines *json.Decoder, progress Progress, visit func(events.AccountSlug, []events.Event) error) (Summary, error) {
	var head header
	if lines.Decode(&head) != nil {
		return Summary{}, ErrDamaged
	}
	summary, last := Summary{TakenAt: head.TakenAt}, events.AccountSlug("")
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
			summary.Accounts, last = summary.Accounts+1, commit.Account
		}
		if err := visit(commit.Account, list); err != nil {
			return summary, err
		}
		if done < head.Commits {
			progress(done, head.Commits)
		}
	}
}

// summingReader can be read by the byte, which keeps gzip from reading past its own end.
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
