package intake

import (
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
)

const (
	// maxBacklogBytes limits what one source has published and Muster has not processed. Each message counts as its size plus messageOverhead.
	maxBacklogBytes = 64 << 20
	messageOverhead = 128
	// A body that does not fit these cache limits is fetched from the stream again when its lane reaches it.
	maxCachedBytes   = 16 << 20
	maxCachedPerLane = 1 << 20
)

// storedMessage is a message in the intake stream.
type storedMessage struct {
	seq  uint64
	at   time.Time
	size int
	// token is the subject's last token. source is the source that the token named when the message was read.
	token  string
	source events.SourceID
	// large is set if decoding the message takes much memory.
	large bool
	// admitted is set if the message passed the limits before it was stored.
	admitted bool
	// content is nil unless the body is cached.
	content *content
}

// laneKey identifies a lane. The token is empty while all of an account's messages must be processed in stream order.
type laneKey struct {
	account events.AccountSlug
	token   string
}

type queue struct {
	messages []storedMessage
	cached   int
}

// backlog holds the stored messages of this node's accounts that are not fully processed.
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
	b.queues = map[events.AccountSlug]map[string]*queue{}
	b.bytes = map[events.SourceID]int{}
	b.cached = 0
	b.done = map[string]uint64{}
}

// add queues a message. It reports whether the lane is new, in which case the caller must start it.
func (b *backlog) add(key laneKey, message storedMessage) (first bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.queues[key.account] == nil {
		b.queues[key.account] = map[string]*queue{}
	}
	q := b.queues[key.account][key.token]
	if q == nil {
		first = true
		q = &queue{}
		b.queues[key.account][key.token] = q
	}
	if b.cached+message.size > maxCachedBytes || q.cached+message.size > maxCachedPerLane {
		message.content = nil
	}
	b.count(q, message, 1)
	q.messages = append(q.messages, message)
	return first
}

func (b *backlog) count(q *queue, message storedMessage, sign int) {
	if message.content != nil {
		q.cached += sign * message.size
		b.cached += sign * message.size
	}
	b.bytes[message.source] += sign * message.size
	if b.bytes[message.source] == 0 {
		delete(b.bytes, message.source)
	}
}

// peek returns a lane's first messages. If it returns no messages, the lane has ended, and the next add starts a new lane.
func (b *backlog) peek(key laneKey, most int) []storedMessage {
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

// skip marks a message as done without queueing it. It reports whether its subject already had a done message since the last purge.
func (b *backlog) skip(subject string, seq uint64) (again bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	_, again = b.done[subject]
	b.done[subject] = seq
	return again
}

func (b *backlog) takeDone() (done map[string]uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	done = b.done
	b.done = map[string]uint64{}
	return done
}

// oldestInOtherLanes returns the lowest sequence that waits in the account's other lanes, or zero.
func (b *backlog) oldestInOtherLanes(key laneKey) (first uint64) {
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

// Backlog measures the messages that were published to this node's accounts and are not fully processed.
type Backlog struct {
	Messages, Bytes int
	// Age is the age of the oldest message.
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
				total.Messages += len(q.messages)
				total.Age = max(total.Age, time.Since(q.messages[0].at))
			}
		}
	}
	return total
}
