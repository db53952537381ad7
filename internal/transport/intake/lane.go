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
	// Small messages are committed as a group, up to these limits on messages, bytes and alerts.
	groupMessages = 512
	groupBytes    = 1 << 20
	groupAlerts   = 500
	// A group with slicedAlerts or more alerts yields to the small requests of other senders.
	slicedAlerts = 100
	maxWait      = time.Second
)

// lane processes one subject's messages, in order. Lanes take turns in their account's write loop.
type lane struct {
	*reader
	key     laneKey
	account *engine.Account
	// Messages up to isolateThrough are processed one by one, to find the message that crashed the process.
	isolateThrough uint64
	begun          bool
}

func (l *lane) run(ctx context.Context) {
	for ctx.Err() == nil {
		waiting := l.backlog.peek(l.key, groupMessages)
		if len(waiting) == 0 {
			return
		}
		err := l.checkRoom(waiting[0], true)
		if err == nil {
			err = l.process(ctx, waiting)
		}
		refusal := commands.Refusal(err)
		switch {
		case l.Engine.Leading(l.key.account) != l.account || !l.account.State().Exists():
			l.fail(errRestartPass)
		case err == nil:
		case refusal.Kind == commands.Unavailable:
			pause(ctx, min(cmp.Or(refusal.RetryAfter, retryPause), maxWait))
		default:
			l.fail(err)
		}
	}
}

// checkRoom returns the reason why a message has to wait, or nil. The message is already stored, so a limit delays it and never rejects it.
func (l *lane) checkRoom(next storedMessage, first bool) error {
	// A few messages may use the disk's reserve, but a backlog would exhaust it.
	if err := l.Env.RequireDisk(); err != nil && (next.large || l.backlog.bytesOf(next.source) > payload.LargeBytes) {
		return err
	}
	if first && l.quotaApplies(next) {
		if err := l.account.SpendQuota(next.source, 0); err != nil {
			return err
		}
	}
	return l.account.RoomFor(events.Identity{Source: next.source}, 0)
}

// quotaApplies reports whether a message counts against its source's quota. It never does in a lane that
// several sources share, because one source that waited would block the others.
func (l *lane) quotaApplies(message storedMessage) bool {
	source := l.account.State().Sources.Live(message.source)
	return !l.inOrder && !message.admitted && source != nil && source.Quota > 0 && l.cursor(message).Taken == 0
}

func (l *lane) cursor(message storedMessage) events.IntakeAdvanced {
	return l.account.State().IntakeCursor(message.token, l.position(message))
}

// process commits the first waiting message, and as many of the following messages as fit in its group.
func (l *lane) process(ctx context.Context, waiting []storedMessage) error {
	release, err := l.acquireLargeSlot(ctx, waiting[0].large)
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
	if err != nil {
		return err
	}
	sliced := countAlerts(group) >= slicedAlerts
	for len(group) > 0 {
		finished, err := l.commit(ctx, group, waiting[0].source, sliced)
		try.end()
		l.backlog.finish(l.key, finished)
		l.noteChange()
		group = group[finished:]
		waiting = waiting[finished:]
		if len(group) > 0 {
			// Return instead of waiting here, so that a delayed message gives up its slot for large messages.
			err = cmp.Or(err, ctx.Err(), l.checkRoom(waiting[0], false))
		}
		if err != nil {
			return err
		}
		sliced = true
	}
	return nil
}

func countAlerts(group []commands.Published) (count int) {
	for _, message := range group {
		count += len(message.Alerts)
	}
	return count
}

func (l *lane) readGroup(ctx context.Context, waiting []storedMessage, setAside bool) (group []commands.Published, _ error) {
	size, alerts := 0, 0
	for i, next := range waiting {
		alone := next.large || next.seq <= l.isolateThrough || l.quotaApplies(next)
		if i > 0 && (alone || size >= groupBytes || alerts >= groupAlerts) {
			break
		}
		message, err := l.readOne(ctx, next, setAside)
		if err != nil {
			return nil, err
		}
		group = append(group, message)
		size += len(message.Body)
		alerts += len(message.Alerts)
		if alone {
			break
		}
	}
	return group, nil
}

func (l *lane) readOne(ctx context.Context, next storedMessage, setAside bool) (message commands.Published, _ error) {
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
	message.Position = l.position(next)
	message.Subject = links.Subject(l.key.account, next.token)
	message.Source = next.token
	if message.Err == nil && !next.admitted && l.cursor(next).Taken == 0 {
		l.applyLimits(&message, next)
	}
	return message, nil
}

// applyLimits applies the limits to a message that was stored without being checked against them.
func (l *lane) applyLimits(message *commands.Published, next storedMessage) {
	if l.quotaApplies(next) {
		_ = l.account.SpendQuota(next.source, len(message.Alerts)) // The lane has already waited for the quota.
	}
	if len(message.Alerts) <= 1 {
		return
	}
	caller := engine.Caller{Account: l.account, Credential: commands.AsSource(next.source)}
	// Other errors, such as an unknown source, are left for the command to report.
	if _, err := caller.CheckDeliveries(message.Alerts, "one message"); commands.IsTooLarge(err) {
		message.Err = err
		message.Dropped = true
	}
}

func (l *lane) caller(source events.SourceID, sliced bool) engine.Caller {
	// The lane queues separately from the source's HTTP requests, because no order holds between the two.
	sender := events.Actor{Type: events.ActorSystem, ID: string(source)}
	return engine.Caller{Account: l.account, Credential: commands.System}.InTurn(sender, sliced)
}

// commit commits a group. After an internal error it bisects the group and rejects the message at fault, so that this message
// cannot block the lane. It ignores the context's cancellation, so that a clean stop does not look like a crash.
func (l *lane) commit(ctx context.Context, group []commands.Published, source events.SourceID, sliced bool) (finished int, _ error) {
	var receipts []commands.Receipt
	err := l.caller(source, sliced).Do(context.WithoutCancel(ctx), func(tx *commands.Tx) (err error) {
		turn := commands.Turn{Waiting: l.backlog.oldestInOtherLanes(l.key), Whole: l.inOrder}
		receipts, finished, err = tx.TakePublished(group, turn)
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
		group[0].Err = err
		group[0].Dropped = true
		return l.commit(ctx, group, source, sliced)
	}
	return 0, err
}
