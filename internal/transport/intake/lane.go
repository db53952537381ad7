package intake

import (
	"cmp"
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

const (
	// Small messages are taken together, up to this many of them, of their bytes, or of their alerts.
	groupMessages = 512
	groupBytes    = 1 << 20
	groupAlerts   = 500
	// A group with this many alerts lets the small requests of other senders pass.
	slicedAlerts = 100
	maxWait      = time.Second
)

// lane takes in one subject's messages, in order. Lanes take turns in their account's write loop.
type lane struct {
	*reader
	key     laneKey
	account *engine.Account
	// singlyThrough is the last message that is taken by itself, to find the one that has ended a process.
	singlyThrough uint64
	begun         bool
}

func (l *lane) run(ctx context.Context) {
	for ctx.Err() == nil {
		waiting := l.backlog.peek(l.key, groupMessages)
		if len(waiting) == 0 {
			return
		}
		err := l.room(waiting[0], true)
		if err == nil {
			err = l.take(ctx, waiting)
		}
		switch refusal := commands.Refusal(err); {
		case l.Engine.Leading(l.key.account) != l.account || !l.account.State().Exists():
			l.fail(errStartAgain)
		case err == nil:
		case refusal.Kind == commands.Unavailable:
			pause(ctx, min(cmp.Or(refusal.RetryAfter, retryPause), maxWait))
		default:
			l.fail(err)
		}
	}
}

// room says why a message has to wait. It has been accepted, so no limit refuses it.
func (l *lane) room(next stored, first bool) error {
	// A few messages may use the disk's reserve, and a backlog would use it up.
	if err := l.Env.RequireDisk(); err != nil && (next.large || l.backlog.bytesOf(next.source) > payload.LargeBytes) {
		return err
	}
	if first && l.underQuota(next) {
		if err := l.account.SpendQuota(next.source, 0); err != nil {
			return err
		}
	}
	return l.account.RoomFor(events.Identity{Source: next.source}, 0)
}

// underQuota is false in a lane that several sources share, where one that waited would hold up the others.
func (l *lane) underQuota(message stored) bool {
	source := l.account.State().Sources.Live(message.source)
	return !l.inOrder && !message.admitted && source != nil && source.Quota > 0 && l.cursor(message).Taken == 0
}

func (l *lane) cursor(message stored) events.IntakeAdvanced {
	return l.account.State().IntakeCursor(message.token, l.position(message))
}

// take takes in the first of the waiting messages, and as many after it as make a group.
func (l *lane) take(ctx context.Context, waiting []stored) error {
	release, err := l.holdLarge(ctx, waiting[0].large)
	if err != nil {
		return err
	}
	defer release()
	try, err := l.beginAttempt(ctx, waiting)
	if err != nil {
		return err
	}
	defer try.end()
	group, err := l.readGroup(ctx, waiting, try.setAside)
	for sliced := countAlerts(group) >= slicedAlerts; err == nil && len(group) > 0; sliced = true {
		var finished int
		finished, err = l.commit(ctx, group, waiting[0].source, sliced)
		try.end()
		l.backlog.finish(l.key, finished)
		l.noteChange()
		group, waiting = group[finished:], waiting[finished:]
		if len(group) > 0 {
			// While it waits, a message must not keep its place among the large ones.
			err = cmp.Or(err, ctx.Err(), l.room(waiting[0], false))
		}
	}
	return err
}

func countAlerts(group []commands.Published) (count int) {
	for _, message := range group {
		count += len(message.Alerts)
	}
	return count
}

func (l *lane) readGroup(ctx context.Context, waiting []stored, setAside bool) (group []commands.Published, _ error) {
	size, alerts := 0, 0
	for i, next := range waiting {
		alone := next.large || next.seq <= l.singlyThrough || l.underQuota(next)
		if i > 0 && (alone || size >= groupBytes || alerts >= groupAlerts) {
			break
		}
		message, err := l.readOne(ctx, next, setAside)
		if err != nil {
			return nil, err
		}
		group, size, alerts = append(group, message), size+len(message.Body), alerts+len(message.Alerts)
		if alone {
			break
		}
	}
	return group, nil
}

func (l *lane) readOne(ctx context.Context, next stored, setAside bool) (message commands.Published, _ error) {
	published := next.content
	if published == nil {
		msg, err := l.stream.GetMsg(ctx, next.seq)
		if err != nil {
			return message, err
		}
		published = &content{msg.Header, msg.Data}
	}
	if setAside {
		message = commands.Published{Body: published.data, Err: errSetAside, Dropped: true}
	} else {
		message = l.decode(published, l.account.State().Sources.Recall(next.token))
	}
	message.Position, message.Subject, message.Source = l.position(next), links.Subject(l.key.account, next.token), next.token
	if message.Err == nil && !next.admitted && l.cursor(next).Taken == 0 {
		l.checkLate(&message, next)
	}
	return message, nil
}

// checkLate applies the limits to a message whose producer was not there to be refused.
func (l *lane) checkLate(message *commands.Published, next stored) {
	if l.underQuota(next) {
		_ = l.account.SpendQuota(next.source, len(message.Alerts)) // The lane has waited for its turn.
	}
	if len(message.Alerts) <= 1 {
		return
	}
	caller := engine.Caller{Account: l.account, Credential: commands.AsSource(next.source)}
	// With no such source, the command rejects the message.
	if _, err := caller.CheckDeliveries(message.Alerts, "one message"); commands.IsTooLarge(err) {
		message.Err, message.Dropped = err, true
	}
}

func (l *lane) caller(source events.SourceID, sliced bool) engine.Caller {
	// Its turns are apart from those of the source's HTTP requests, which have no order in common with it.
	sender := events.Actor{Type: events.ActorSystem, ID: string(source)}
	return engine.Caller{Account: l.account, Credential: commands.System}.InTurn(sender, sliced)
}

// commit narrows a fault inside Muster down to one message and rejects that, so it cannot block those behind it.
// It outlasts the context, so that a clean stop does not look like a crash.
func (l *lane) commit(ctx context.Context, group []commands.Published, source events.SourceID, sliced bool) (finished int, _ error) {
	var receipts []commands.Receipt
	err := l.caller(source, sliced).Do(context.WithoutCancel(ctx), func(tx *commands.Tx) (err error) {
		receipts, finished, err = tx.TakePublished(group, commands.Turn{Waiting: l.backlog.waitingBeside(l.key), Whole: l.inOrder})
		return err
	})
	switch {
	case err == nil:
		l.Counter.Received(formats.NATS, receipts)
		return finished, nil
	case commands.Refusal(err).Kind == commands.Unavailable:
		return 0, err
	case len(group) > 1:
		return l.commit(ctx, group[:len(group)/2], source, sliced)
	case group[0].Err == nil:
		group[0].Err, group[0].Dropped = err, true
		return l.commit(ctx, group, source, sliced)
	}
	return 0, err
}
