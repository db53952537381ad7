package payload

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/muster-oncall/muster/internal/commands"
)

const (
	// LargeBytes is the size, after decompression, past which a body must wait for room.
	LargeBytes = 64 << 10
	// A body takes many times its size once it is parsed, so only this much is handled at once. One sender gets MaxBytes of it.
	budgetBytes = 3 * MaxBytes
	// Prometheus gives up on a request after ten seconds.
	maxBudgetWait = 5 * time.Second
)

var errNoRoom = commands.Refuse(commands.Unavailable,
	"the server is at its limit of large bodies (48 MiB at once, and 16 MiB from one sender), so this one was not taken; try again shortly")

// IsLarge reports whether a body is past LargeBytes.
func IsLarge(data []byte) bool { return exceeds(data, LargeBytes) }

// exceeds unzips only as much as it takes to tell.
func exceeds(data []byte, limit int) bool {
	if len(data) > limit || !isZipped(data) {
		return len(data) > limit
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return false
	}
	size, _ := io.CopyN(io.Discard, unzipped, int64(limit)+1) // Decoding meets the same error.
	return size > int64(limit)
}

// Budget bounds the large bodies that a server's requests hold in memory. Small ones never wait.
type Budget struct {
	all *semaphore.Weighted

	mu      sync.Mutex
	senders map[string]*share
}

// share is one sender's part. It is kept for as long as a request holds it or waits for it.
type share struct {
	*semaphore.Weighted
	requests int
}

// NewBudget returns a budget that nothing holds.
func NewBudget() *Budget {
	return &Budget{all: semaphore.NewWeighted(budgetBytes), senders: map[string]*share{}}
}

// Read returns a request's body, decoded. The sender is an ID, or empty for a stranger.
// Whatever the error, the caller must call release once it is done with the request.
func (b *Budget) Read(w http.ResponseWriter, r *http.Request, sender string) (body []byte, release func(), _ error) {
	return b.read(w, r, sender, func(data []byte) ([]byte, error) { return Decode(data, r.Header.Get("Content-Type")) })
}

// ReadRaw is like Read, and returns the body as it was sent.
func (b *Budget) ReadRaw(w http.ResponseWriter, r *http.Request, sender string) (body []byte, release func(), _ error) {
	return b.read(w, r, sender, func(data []byte) ([]byte, error) { return data, nil })
}

func (b *Budget) read(w http.ResponseWriter, r *http.Request, sender string, decode func([]byte) ([]byte, error)) (_ []byte, release func(), _ error) {
	release = func() {}
	free := LargeBytes
	// All strangers have one share, which a slow one could hold. PagerDuty's senders are strangers until their body is read.
	if sender == "" {
		free = smallBytes
	}
	data, err := readUpTo(w, r, free+1, nil)
	if err != nil {
		return nil, release, err
	}
	if len(data) <= free && (!isZipped(data) || !IsLarge(data)) {
		data, err = decode(data)
		return data, release, err
	}
	held := int64(MaxBytes)
	if r.ContentLength > 0 && !isZipped(data) {
		held = r.ContentLength
	}
	giveBack, err := b.acquire(r.Context(), sender, held)
	if err != nil {
		// A client that is still sending would see a reset connection in the place of the answer.
		_, _ = io.CopyN(io.Discard, r.Body, MaxBytes)
		return nil, release, err
	}
	if data, err = readUpTo(w, r, MaxBytes+1, data); err == nil {
		data, err = decode(data)
	}
	kept := min(int64(len(data)), held)
	giveBack(held-kept, false)
	return data, func() { giveBack(kept, true) }, err
}

// acquire takes the sender's share first, so that one sender has few places in the queue that all share.
func (b *Budget) acquire(ctx context.Context, sender string, size int64) (giveBack func(size int64, last bool), _ error) {
	ctx, cancel := context.WithTimeout(ctx, maxBudgetWait)
	defer cancel()
	own := b.join(sender)
	if own.Acquire(ctx, size) != nil {
		b.leave(sender)
		return nil, errNoRoom
	}
	if b.all.Acquire(ctx, size) != nil {
		own.Release(size)
		b.leave(sender)
		return nil, errNoRoom
	}
	return func(size int64, last bool) {
		b.all.Release(size)
		own.Release(size)
		if last {
			b.leave(sender)
		}
	}, nil
}

func (b *Budget) join(sender string) *share {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.senders[sender] == nil {
		b.senders[sender] = &share{Weighted: semaphore.NewWeighted(MaxBytes)}
	}
	b.senders[sender].requests++
	return b.senders[sender]
}

func (b *Budget) leave(sender string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.senders[sender].requests--
	if b.senders[sender].requests == 0 {
		delete(b.senders, sender)
	}
}
