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
	// A parsed body takes many times its size, so only budgetBytes of bodies are handled at once. One sender may use MaxBytes of that.
	budgetBytes = 3 * MaxBytes
	// maxBudgetWait stays well below the ten seconds after which Prometheus gives up on a request.
	maxBudgetWait = 5 * time.Second
)

var errNoRoom = commands.Refuse(commands.Unavailable,
	"the server is at its limit of large bodies (48 MiB at once, and 16 MiB from one sender), so this one was not accepted; try again shortly")

// IsLarge reports whether a body is past LargeBytes.
func IsLarge(data []byte) bool { return exceeds(data, LargeBytes) }

// exceeds reports whether a body is larger than limit after decompression. It decompresses no more than that.
func exceeds(data []byte, limit int) bool {
	if len(data) > limit || !isZipped(data) {
		return len(data) > limit
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return false
	}
	size, _ := io.CopyN(io.Discard, unzipped, int64(limit)+1) // Decode reports any error later.
	return size > int64(limit)
}

// Budget bounds the large bodies that a server's requests hold in memory. Small bodies never wait.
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

// NewBudget returns an unused budget.
func NewBudget() *Budget {
	return &Budget{all: semaphore.NewWeighted(budgetBytes), senders: map[string]*share{}}
}

// Read returns a request's body, decoded. The sender is an ID, or empty if it is not authenticated yet.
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
	threshold := LargeBytes
	// Unauthenticated senders have a single share, which one slow sender could hold. So their threshold is
	// higher, because PagerDuty's senders are unauthenticated until their body is read.
	if sender == "" {
		threshold = smallBytes
	}
	data, err := readUpTo(w, r, threshold+1, nil)
	if err != nil {
		return nil, release, err
	}
	if len(data) <= threshold && (!isZipped(data) || !IsLarge(data)) {
		data, err = decode(data)
		return data, release, err
	}
	held := int64(MaxBytes)
	if r.ContentLength > 0 && !isZipped(data) {
		held = r.ContentLength
	}
	free, err := b.acquire(r.Context(), sender, held)
	if err != nil {
		// Drain the body, or a client that is still sending would see a connection reset instead of the response.
		_, _ = io.CopyN(io.Discard, r.Body, MaxBytes)
		return nil, release, err
	}
	data, err = readUpTo(w, r, MaxBytes+1, data)
	if err == nil {
		data, err = decode(data)
	}
	kept := min(int64(len(data)), held)
	free(held-kept, false)
	return data, func() { free(kept, true) }, err
}

// acquire takes the sender's share first, so that one sender cannot fill the shared queue.
func (b *Budget) acquire(ctx context.Context, sender string, size int64) (free func(size int64, last bool), _ error) {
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
