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
	readAhead      = 4096
	readAheadBytes = 8 << 20
	firstSingly    = 64
	// A consumer that is silent for this long has probably been put on a server that is gone.
	consumerPatience = time.Second

	// A stream without a leader answers nothing, and one that has just elected one answers at once.
	firstAskTimeout = 250 * time.Millisecond
	askPatience     = 4 * time.Second
)

// ask repeats a request that gets no answer, with more patience each time.
func ask[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	for timeout := firstAskTimeout; ; timeout *= 2 {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		answer, err := request(attempt)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || timeout >= askPatience {
			return answer, err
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
	return message{f, events.AccountSlug(strings.TrimPrefix(subject, subjectPrefix)), events.Seq(seq), data}, err
}

// first returns the account's first message at or after a position.
func (l *Log) first(ctx context.Context, account events.AccountSlug, from events.Seq) (message, error) {
	msg, err := ask(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetMsg(ctx, uint64(from), jetstream.WithGetMsgSubject(subject(account)))
	})
	if err != nil {
		return message{}, fmt.Errorf("read the log of account %s from message %d: %w", account, from, err)
	}
	return parseMessage(msg.Subject, msg.Sequence, msg.Header, msg.Data)
}

// cursor yields one account's messages. A consumer is far quicker than asking for each, but needs more
// of a cluster to be well than the stream's leader. So the first few are asked for, which is all that
// catching up after a fault takes, and more of them whenever a consumer lets it down.
type cursor struct {
	log     *Log
	account events.AccountSlug
	last    events.Seq
	// headersOnly lets a consumer leave the bodies out.
	headersOnly bool

	singly, asked int
	consumer      jetstream.Consumer
	messages      jetstream.MessagesContext
	delivered     uint64
}

func (c *cursor) next(ctx context.Context) (m message, err error) {
	if c.asked >= c.singly {
		if m, err = c.consume(ctx); err == nil {
			c.last = m.seq
			return m, nil
		}
		c.close(ctx)
		c.singly, c.asked = c.singly*8, 0
	}
	m, err = c.log.first(ctx, c.account, c.last+1)
	c.last, c.asked = m.seq, c.asked+1
	return m, err
}

func (c *cursor) consume(ctx context.Context) (_ message, err error) {
	ctx, cancel := context.WithTimeout(ctx, consumerPatience)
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
	// A stream allows only so many consumers. One that is missed here expires by itself.
	ctx, cancel := context.WithTimeout(ctx, firstAskTimeout)
	defer cancel()
	_ = c.log.stream.DeleteConsumer(ctx, c.consumer.CachedInfo().Name)
	c.messages = nil
}
