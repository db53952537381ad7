package intake

import (
	"context"
	"sync"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// A message that crashes the process, for example by exhausting its memory, would crash it again after every
// restart. So each attempt at a suspect message is written to the log first, and the message is set aside after
// maxAttempts. Suspects are large messages, and each lane's first message after a restart.
const maxAttempts = 2

var errSetAside = commands.Refuse(commands.Invalid, "the server crashed twice while it was reading this message, so it was set aside")

type attempts struct {
	// exclusive is write-locked during a message's last attempt, so that no other message can be the cause of a crash.
	exclusive sync.RWMutex

	mu sync.Mutex
	// recorded has the attempts that this process wrote itself. It survived them, so they do not indicate a crash.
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

// attempt is one try at a message, and lasts until the first commit. end may be called more than once.
type attempt struct {
	setAside bool
	end      func()
}

func (l *lane) beginAttempt(ctx context.Context, waiting []storedMessage) (attempt, error) {
	first := waiting[0]
	cursor := l.cursor(first)
	own := l.attempts.isOwn(l.key, cursor)
	crashed := cursor.Attempts > 0 && !own
	lock := l.attempts.exclusive.RLocker()
	if crashed {
		lock = &l.attempts.exclusive
		// The attempt that crashed may have covered a whole group, so process its messages one by one.
		l.isolateThrough = waiting[len(waiting)-1].seq
	}
	lock.Lock()
	try := attempt{setAside: crashed && cursor.Attempts >= maxAttempts, end: sync.OnceFunc(lock.Unlock)}
	firstAfterRestart := !l.begun && first.seq <= l.lastSeqAtStart
	suspect := first.large || first.seq <= l.isolateThrough || firstAfterRestart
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
