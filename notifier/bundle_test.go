package notifier_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// handset is the outbox and the channel of a contact that bundles.
type handset struct {
	*notifier.Notifier
	limits notifier.Limits
	began  time.Time

	mu        sync.Mutex
	result    routing.Result
	withdrawn events.DeliveryID
	// got has each message like "21s 340", which is when it came and how many alerts it had.
	got      []string
	ids      []events.DeliveryID
	outcomes map[events.DeliveryID]routing.Outcome
}

func onHandset(t *testing.T, limits notifier.Limits, test func(*testing.T, *handset)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		h := &handset{limits: limits, began: time.Now(), outcomes: map[events.DeliveryID]routing.Outcome{}}
		h.Notifier = notifier.New(map[events.Channel]notifier.Channel{events.ChannelSMS: h}, testkit.Quiet())
		defer h.Close(t.Context())
		test(t, h)
	})
}

func (h *handset) Limits() notifier.Limits { return h.limits }

func (h *handset) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return notifier.Message{ID: id, Alerts: []notifier.Alert{{}}}, id != h.withdrawn
}

func (h *handset) Send(_ context.Context, m notifier.Message) routing.Result {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.got, h.ids = append(h.got, fmt.Sprint(time.Since(h.began), " ", len(m.Alerts))), append(h.ids, m.ID)
	return h.result
}

func (h *handset) Report(outcome routing.Outcome) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.outcomes[outcome.Delivery] = outcome
}

func (h *handset) set(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
}

func (h *handset) send(party events.Party, typ events.MessageType, severity events.Severity, id int) {
	job := notifier.Job{Outbox: h, Delivery: events.DeliveryID(fmt.Sprint(id)), Type: typ, Severity: severity, Address: events.Hash(party), Connector: "c"}
	h.Enqueue(notifier.Destination{Party: party, Channel: events.ChannelSMS, Bundle: true}, job)
	synctest.Wait()
}

func (h *handset) page(id int) { h.send("ana", events.MessagePage, events.SeverityWarning, id) }

func (h *handset) after(d time.Duration) (got []string) {
	<-time.After(d)
	synctest.Wait()
	h.set(func() { got, h.got = h.got, nil })
	return got
}

func TestThousandAlertsInAMinuteAreAHandfulOfMessagesThatAccountForAll(t *testing.T) {
	onHandset(t, notifier.Limits{}, func(t *testing.T, h *handset) {
		for i := range 1000 {
			h.page(i)
			<-time.After(60*time.Millisecond - time.Nanosecond)
		}
		testkit.Equal(t, "messages", h.after(5*time.Minute), []string{"0s 1", "1s 16", "21s 334", "51s 500", "1m21s 149"})
		carried := map[events.DeliveryID]int{}
		for _, outcome := range h.outcomes {
			carried[outcome.Bundle]++
		}
		testkit.Equal(t, "outcomes by message", carried, map[events.DeliveryID]int{"": 1, h.ids[1]: 16, h.ids[2]: 334, h.ids[3]: 500, h.ids[4]: 149})
		h.began = time.Now()
		h.page(1000)
		testkit.Equal(t, "after the calm", h.after(0), []string{"0s 1"})
	})
}

func TestWorseNewsAndNoticesDoNotWaitForTheBundle(t *testing.T) {
	onHandset(t, notifier.Limits{}, func(t *testing.T, h *handset) {
		for i := range 100 {
			h.page(i)
		}
		h.after(2 * time.Second)
		h.page(100)
		h.page(101)
		h.send("ana", events.MessageResolved, events.SeverityCritical, 102)
		h.set(func() { h.withdrawn = "101" })
		h.send("ana", events.MessagePage, events.SeverityCritical, 103)
		h.send("ana", events.MessagePage, events.SeverityCritical, 104)
		testkit.Equal(t, "messages", h.after(time.Minute), []string{"2s 1", "2s 2", "3s 1"})
		_, reported := h.outcomes["101"]
		testkit.Equal(t, "the withdrawn page has an outcome", reported, false)
	})
}

func TestRetriedBundleKeepsItsIDAndHeedsRetryAfter(t *testing.T) {
	onHandset(t, notifier.Limits{}, func(t *testing.T, h *handset) {
		h.page(0)
		h.set(func() { h.result = routing.Result{Failure: events.ReasonUnavailable, RetryAfter: 7 * time.Second} })
		for _, round := range [][]int{{1, 2}, {2, 1}, {1, 3}} {
			h.page(round[0])
			h.page(round[1])
			<-time.After(7 * time.Second)
		}
		testkit.Equal(t, "messages", h.after(0), []string{"0s 1", "1s 2", "8s 2", "15s 2"})
		testkit.Equal(t, "same IDs", []bool{h.ids[1] == h.ids[2], h.ids[2] == h.ids[3]}, []bool{true, false})
	})
}

func TestBundleHasItsChannelsLimitAndAStopSendsWhatHasGathered(t *testing.T) {
	onHandset(t, notifier.Limits{Bundle: 40}, func(t *testing.T, h *handset) {
		for i := range 101 {
			h.page(i)
		}
		testkit.Equal(t, "messages", h.after(2*time.Second), []string{"0s 1", "1s 40", "1s 40", "1s 20"})
		h.page(101)
		h.Close(t.Context())
		testkit.Equal(t, "at the stop", h.after(0), []string{"2s 1"})
	})
}

func TestProvidersPaceIsKeptAcrossContactsAndAFailureCostsAnAddressNoTurn(t *testing.T) {
	limits := notifier.Limits{Connector: notifier.RateLimit{Burst: 2, Every: time.Second}, Address: notifier.RateLimit{Burst: 1, Every: time.Minute}}
	onHandset(t, limits, func(t *testing.T, h *handset) {
		for i, party := range []events.Party{"ana", "ben", "cleo", "dana", "ana"} {
			h.send(party, events.MessagePage, events.SeverityWarning, i)
		}
		h.set(func() { h.withdrawn = "2" })
		testkit.Equal(t, "messages", h.after(2*time.Minute), []string{"0s 1", "0s 1", "1s 1", "1m0s 1"})
		h.set(func() { h.result = notifier.Transient("down") })
		h.page(5)
		h.page(5)
		testkit.Equal(t, "attempts", h.after(time.Second), []string{"2m0s 1", "2m0.5s 1"})
	})
}
