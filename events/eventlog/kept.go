package eventlog

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// Retention replaces the start of an account's log, through some commit, with an object that holds the retained events. The first
// remaining message names that commit as its predecessor. So the purge itself is what switches readers to the object.

// keptCommit is one line of such an object.
type keptCommit struct {
	Seq     events.Seq      `json:"seq"`
	Dropped int64           `json:"dropped,omitempty"`
	Events  json.RawMessage `json:"events"`
}

// ErrNotKept means that no object holds the start of the log through the commit that was asked for.
var ErrNotKept = errors.New("what was kept of the start of the log is not there")

func keptName(account events.AccountSlug, through events.Seq) string {
	return fmt.Sprint(account, ".", through)
}

// floor returns the commit that the account's first message follows.
func (l *Log) floor(ctx context.Context, account events.AccountSlug) (events.Seq, error) {
	m, err := l.first(ctx, account, 1)
	return m.after, err
}

// Keeper collects the events to retain from the start of a log.
type Keeper struct {
	data   bytes.Buffer
	zipped *gzip.Writer
	last   events.Seq
}

// Add appends the next commit that still has events.
func (k *Keeper) Add(commit events.Commit) error {
	if k.zipped == nil {
		k.zipped = gzip.NewWriter(&k.data)
	}
	data, err := events.Encode(commit.Events)
	if err != nil {
		return err
	}
	k.last = commit.Seq
	return json.NewEncoder(k.zipped).Encode(keptCommit{commit.Seq, commit.Dropped, data})
}

// Keep stores what a keeper has gathered. Nothing changes for readers until Purge.
func (l *Log) Keep(ctx context.Context, account events.AccountSlug, k *Keeper) error {
	if err := k.zipped.Close(); err != nil {
		return err
	}
	return l.put(ctx, l.kept, keptName(account, k.last), &k.data)
}

// Purge deletes the account's messages through a commit. Keep must have stored that commit, and it must not be the account's last.
func (l *Log) Purge(ctx context.Context, account events.AccountSlug, through events.Seq) error {
	// Read the object back first, because it is about to be the only copy.
	if err := l.Kept(ctx, account, through, func(events.Commit) error { return nil }); err != nil {
		return err
	}
	if _, err := l.first(ctx, account, through+1); err != nil {
		return err
	}
	if err := l.stream.Purge(ctx, jetstream.WithPurgeSubject(subject(account)), jetstream.WithPurgeSequence(uint64(through+1))); err != nil {
		return fmt.Errorf("purge the log: %w", err)
	}
	objects, err := l.kept.List(ctx)
	for _, object := range objects {
		owner, position, _ := strings.Cut(object.Name, ".")
		seq, _ := strconv.ParseUint(position, 10, 64)
		if owner == string(account) && events.Seq(seq) < through {
			err = errors.Join(err, l.kept.Delete(ctx, object.Name))
		}
	}
	return err
}

// Kept passes what has been kept of the account's log through a commit to visit.
func (l *Log) Kept(ctx context.Context, account events.AccountSlug, through events.Seq, visit func(events.Commit) error) error {
	return l.readKept(ctx, account, through, func(events.Seq) bool { return true }, visit)
}

func (l *Log) readKept(
	ctx context.Context, account events.AccountSlug, through events.Seq, wanted func(events.Seq) bool, visit func(events.Commit) error,
) error {
	data, err := fetch(ctx, l.kept, keptName(account, through))
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return fmt.Errorf("%w: account %s lacks commit %d and all before it: %w", ErrDamaged, account, through, ErrNotKept)
	} else if err != nil {
		return fmt.Errorf("read the start of the log of account %s: %w", account, err)
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return fmt.Errorf("%w: the start of account %s: %w", ErrDamaged, account, err)
	}
	lines := json.NewDecoder(unzipped)
	var after events.Seq
	for {
		var line keptCommit
		if err := lines.Decode(&line); errors.Is(err, io.EOF) && after == through {
			return nil
		} else if err != nil {
			return fmt.Errorf("%w: the start of account %s, after commit %d: %w", ErrDamaged, account, after, err)
		}
		if wanted(line.Seq) {
			commit, err := decodeCommit(account, after, line.Seq, line.Events)
			if err != nil {
				return err
			}
			commit.Dropped = line.Dropped
			if err := visit(commit); err != nil {
				return err
			}
		}
		after = line.Seq
	}
}
