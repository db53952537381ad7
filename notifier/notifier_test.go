package notifier_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// script is both the outbox and the channel. A delivery's ID says how it behaves.
type script struct {
	*notifier.Notifier
	mu       sync.Mutex
	outcomes []string
}

func newScript(t *testing.T) *script {
	t.Helper()
	s := &script{}
	s.Notifier = notifier.New(map[events.Channel]notifier.Channel{events.ChannelWebhook: s}, testkit.Quiet())
	t.Cleanup(func() { s.Close(t.Context()) })
	return s
}

func (s *script) add(user, alert, delivery string) bool {
	to := notifier.Destination{Party: events.Party(user), Channel: events.ChannelWebhook}
	return s.Enqueue(to, notifier.Job{Outbox: s, Alert: events.AlertID(alert), Delivery: events.DeliveryID(delivery)})
}

func (*script) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	return notifier.Message{ID: id}, id != "unwanted"
}

func (*script) Limits() notifier.Limits { return notifier.Limits{Concurrency: 4} }

func (*script) Send(ctx context.Context, message notifier.Message) routing.Result {
	switch message.ID {
	case "hangs":
		<-ctx.Done()
		return notifier.NetworkFailure(ctx.Err())
	case "slow":
		<-time.After(time.Second)
	case "panics":
		panic("broken")
	}
	return routing.Result{}
}

func (s *script) Report(outcome routing.Outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outcomes = append(s.outcomes, strings.TrimSpace(string(outcome.Delivery)+" "+outcome.Detail))
}

func (s *script) after(d time.Duration) []string {
	<-time.After(d)
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.outcomes
}

func TestHangingReceiversDelayNobodyElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScript(t)
		for i := range 5000 {
			s.add(fmt.Sprint("dead", i%200), fmt.Sprint(i), "hangs")
		}
		synctest.Wait()
		s.add("ana", "a", "page")
		testkit.Equal(t, "outcomes", s.after(200*time.Millisecond), []string{"page"})
		testkit.Equal(t, "a hanging attempt's end", s.after(15 * time.Second)[1], "hangs no answer in time")
	})
}

func TestOneAlertsMessagesToOneDestinationKeepTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScript(t)
		s.add("ana", "a", "slow")
		s.add("ana", "a", "resolved")
		s.add("ana", "b", "another alert")
		testkit.Equal(t, "outcomes", s.after(time.Minute), []string{"another alert", "slow", "resolved"})
	})
}

func TestUnwantedJobIsDroppedAndAPanicFailsOnlyItsAttempt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScript(t)
		for _, id := range []string{"unwanted", "panics", "page"} {
			s.add("ana", "a", id)
		}
		testkit.Equal(t, "outcomes", s.after(0), []string{"panics an error inside Muster", "page"})
	})
}

func TestQueueIsBoundedForEachDestination(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScript(t)
		taken := 0
		for taken < 100_000 && s.add("dead", fmt.Sprint(taken), "hangs") {
			taken++
		}
		if taken == 100_000 || !s.add("ana", "a", "page") {
			t.Errorf("one destination took %d jobs, or another took none", taken)
		}
	})
}

func TestCloseFinishesWhatItCanAndLeavesTheRestUnreported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScript(t)
		s.add("ana", "a", "slow")
		s.add("ben", "a", "hangs")
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		s.Close(ctx)
		testkit.Equal(t, "outcomes", s.after(0), []string{"slow"})
		testkit.Equal(t, "a job is taken after Close", s.add("ana", "b", "late"), false)
	})
}
