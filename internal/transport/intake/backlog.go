package intake

import (
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
)

const (
	// maxBacklogBytes bounds what one source has published and Muster has not processed. A message counts its size and an allowance.
	maxBacklogBytes = 64 << 20
	messageOverhead = 128
	// Bodies past these bounds are fetched again when their turn comes.
	maxCachedBytes = 16 << 20
	maxCachedEach  = 1 << 20
)

// stored is a message in the intake stream.
type stored struct {
	seq  uint64
	at   time.Time
	size int
	// token is the subject's last, and source the one that it named when the message was found.
	token  string
	source events.SourceID
	// large is set if decoding it takes much memory.
	large bool
	// admitted is set if it has passed the limits before it was stored.
	admitted bool
	// content is nil unless it is cached.
	content *content
}

// laneKey has no token while an account's messages must be taken in the stream's order.
type laneKey struct {
	account events.AccountSlug
	token   string
}

type queue struct {
	messages []stored
	cached   int
}

// backlog has the stored messages of this node's accounts that have not had their whole effect.
type backlog struct {
	mu     sync.Mutex
	queues map[events.AccountSlug]map[string]*queue
	bytes  map[events.SourceID]int
	cached int
	// done has each subject's last message that can be purged.
	done map[string]uint64
}

func (b *backlog) reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.queues, b.bytes, b.cached, b.done = map[events.AccountSlug]map[string]*queue{}, map[events.SourceID]int{}, 0, map[string]uint64{}
}

// add reports whether the message is its lane's only one, so that the lane has to be started.
func (b *backlog) add(key laneKey, message stored) (first bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.queues[key.account] == nil {
		b.queues[key.account] = map[string]*queue{}
	}
	q := b.queues[key.account][key.token]
	if q == nil {
		q, first = &queue{}, true
		b.queues[key.account][key.token] = q
	}
	if b.cached+message.size > maxCachedBytes || q.cached+message.size > maxCachedEach {
		message.content = nil
	}
	b.count(q, message, 1)
	q.messages = append(q.messages, message)
	return first
}

func (b *backlog) count(q *queue, message stored, sign int) {
	if message.content != nil {
		q.cached += sign * message.size
		b.cached += sign * message.size
	}
	b.bytes[message.source] += sign * message.size
	if b.bytes[message.source] == 0 {
		delete(b.bytes, message.source)
	}
}

// peek returns a lane's first messages. With none the lane has ended, and the next add starts another.
func (b *backlog) peek(key laneKey, most int) []stored {
	b.mu.Lock()
	defer b.mu.Unlock()
	lanes := b.queues[key.account]
	messages := lanes[key.token].messages
	if len(messages) == 0 {
		delete(lanes, key.token)
	}
	if len(lanes) == 0 {
		delete(b.queues, key.account)
	}
	return messages[:min(len(messages), most)]
}

// finish removes a lane's first messages.
func (b *backlog) finish(key laneKey, count int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	q := b.queues[key.account][key.token]
	for i, message := range q.messages[:count] {
		b.count(q, message, -1)
		b.done[links.Subject(key.account, message.token)] = message.seq
		q.messages[i].content = nil
	}
	q.messages = q.messages[count:]
}

// pass marks a message that needs no lane as done, and reports whether its subject had one since the last purge.
func (b *backlog) pass(subject string, seq uint64) (again bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	_, again = b.done[subject]
	b.done[subject] = seq
	return again
}

func (b *backlog) takeDone() (done map[string]uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	done, b.done = b.done, map[string]uint64{}
	return done
}

// waitingBeside returns the first message of the account's other lanes, or zero.
func (b *backlog) waitingBeside(key laneKey) (first uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for token, q := range b.queues[key.account] {
		if token != key.token && len(q.messages) > 0 && (first == 0 || q.messages[0].seq < first) {
			first = q.messages[0].seq
		}
	}
	return first
}

func (b *backlog) bytesOf(source events.SourceID) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes[source]
}

// Backlog is what has been published to this node's accounts, and has not had its whole effect.
type Backlog struct {
	Messages, Bytes int
	// Age is that of the oldest message.
	Age time.Duration
}

func (b *backlog) total() (total Backlog) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, bytes := range b.bytes {
		total.Bytes += bytes
	}
	for _, lanes := range b.queues {
		for _, q := range lanes {
			if len(q.messages) > 0 {
				total.Messages, total.Age = total.Messages+len(q.messages), max(total.Age, time.Since(q.messages[0].at))
			}
		}
	}
	return total
}
