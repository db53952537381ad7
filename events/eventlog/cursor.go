package eventlog

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

const (
	readAhead       = 4096
	readAheadBytes  = 8 << 20
	firstFetchLimit = 64
	// A consumer that is silent for consumerTimeout was probably placed on a server that is down.
	consumerTimeout = time.Second

	// A stream without a leader does not respond, and a newly elected leader responds at once, so the first timeout is short.
	firstTimeout = 250 * time.Millisecond
	maxTimeout   = 4 * time.Second
)

// retryOnTimeout retries a request that times out, and doubles the timeout each time.
func retryOnTimeout[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	for timeout := firstTimeout; ; timeout *= 2 {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		response, err := request(attempt)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || timeout >= maxTimeout {
			return response, err
		}
	}
}

type message struct {
	frame
	account events.AccountSlug
	seq     events.Seq
	data    []byte
}

func parseMessage(subject string, seq uint64, header nats.Header, data []byte) (message, error) {
	f, err := parseFrame(header, events.Seq(seq))
	account := events.AccountSlug(strings.TrimPrefix(subject, subjectPrefix))
	return message{frame: f, account: account, seq: events.Seq(seq), data: data}, err
}

// first returns the account's first message at or after a position.
func (l *Log) first(ctx context.Context, account events.AccountSlug, from events.Seq) (message, error) {
	msg, err := retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetMsg(ctx, uint64(from), jetstream.WithGetMsgSubject(subject(account)))
	})
	if err != nil {
		return message{}, fmt.Errorf("read the log of account %s from message %d: %w", account, from, err)
	}
	return parseMessage(msg.Subject, msg.Sequence, msg.Header, msg.Data)
}

// cursor yields one account's messages. A consumer is much faster than fetching them one by one, but needs more of
// the cluster to be healthy than just the stream's leader. So the first few messages are fetched one by one, which
// is enough to catch up after a fault, and more are whenever a consumer fails.
type cursor struct {
	log     *Log
	account events.AccountSlug
	last    events.Seq
	// headersOnly lets a consumer leave the bodies out.
	headersOnly bool

	// fetched counts the messages fetched one by one. At fetchLimit, the cursor tries a consumer.
	fetchLimit, fetched int

	consumer  jetstream.Consumer
	messages  jetstream.MessagesContext
	delivered uint64
}

func (c *cursor) next(ctx context.Context) (m message, err error) {
	if c.fetched >= c.fetchLimit {
		m, err = c.consume(ctx)
		if err == nil {
			c.last = m.seq
			return m, nil
		}
		c.close(ctx)
		c.fetchLimit *= 8
		c.fetched = 0
	}
	m, err = c.log.first(ctx, c.account, c.last+1)
	c.last = m.seq
	c.fetched++
	return m, err
}

func (c *cursor) consume(ctx context.Context) (_ message, err error) {
	ctx, cancel := context.WithTimeout(ctx, consumerTimeout)
	defer cancel()
	if c.messages == nil {
		c.consumer, err = c.log.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
			FilterSubject: subject(c.account), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: uint64(c.last + 1),
			AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second, HeadersOnly: c.headersOnly,
		})
		if err == nil {
			c.messages, err = c.consumer.Messages(jetstream.PullMaxMessagesWithBytesLimit(readAhead, readAheadBytes))
		}
		if err != nil {
			return message{}, err
		}
		c.delivered = 0
	}
	msg, err := c.messages.Next(jetstream.NextContext(ctx))
	if err != nil {
		return message{}, err
	}
	meta, err := msg.Metadata()
	c.delivered++
	if err != nil || meta.Sequence.Consumer != c.delivered {
		return message{}, errors.Join(errors.New("a message was lost on its way"), err)
	}
	return parseMessage(msg.Subject(), meta.Sequence.Stream, msg.Headers(), msg.Data())
}

func (c *cursor) close(ctx context.Context) {
	if c.messages == nil {
		return
	}
	c.messages.Stop()
	// A stream limits its number of consumers. If this deletion fails, the consumer expires.
	ctx, cancel := context.WithTimeout(ctx, firstTimeout)
	defer cancel()
	_ = c.log.stream.DeleteConsumer(ctx, c.consumer.CachedInfo().Name)
	c.messages = nil
}
