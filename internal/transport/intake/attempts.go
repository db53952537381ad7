package intake

import (
	"context"
	"sync"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// A message that ends the process, as by exhausting its memory, would do so again at every start. So an attempt at a
// suspect message is written to the log first. Suspects are large messages, and each lane's first after a start.
const maxAttempts = 2

var errSetAside = commands.Refuse(commands.Invalid, "the server crashed twice while it was reading this message, so it was set aside")

type attempts struct {
	// alone is held for writing during a message's last attempt, so that no other message can be to blame.
	alone sync.RWMutex

	mu sync.Mutex
	// recorded has the attempts that this process has written and outlived, which are no sign of a crash.
	recorded map[laneKey]events.IntakeAdvanced
}

func (a *attempts) isOwn(key laneKey, cursor events.IntakeAdvanced) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.recorded[key] == cursor
}

func (a *attempts) remember(key laneKey, cursor events.IntakeAdvanced) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.recorded == nil {
		a.recorded = map[laneKey]events.IntakeAdvanced{}
	}
	a.recorded[key] = cursor
}

// attempt lasts until its first commit. end can be called more than once.
type attempt struct {
	setAside bool
	end      func()
}

func (l *lane) beginAttempt(ctx context.Context, waiting []stored) (attempt, error) {
	first := waiting[0]
	cursor := l.cursor(first)
	own := l.attempts.isOwn(l.key, cursor)
	crashed := cursor.Attempts > 0 && !own
	if crashed {
		// The attempt may have been at a whole group.
		l.singlyThrough = waiting[len(waiting)-1].seq
	}
	lock := l.attempts.alone.RLocker()
	if crashed {
		lock = &l.attempts.alone
	}
	lock.Lock()
	try := attempt{setAside: crashed && cursor.Attempts >= maxAttempts, end: sync.OnceFunc(lock.Unlock)}
	suspect := first.large || first.seq <= l.singlyThrough || !l.begun && first.seq <= l.foundThrough
	l.begun = true
	if !suspect || own || try.setAside || l.inOrder {
		return try, nil
	}
	cursor.Attempts++
	l.attempts.remember(l.key, cursor)
	err := l.caller(first.source, false).Do(context.WithoutCancel(ctx), func(tx *commands.Tx) error {
		tx.RecordAttempt(cursor)
		return nil
	})
	if err != nil {
		try.end()
	}
	return try, err
}
