package notifier_test

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// consoleChannel prints each message, one at a time.
type consoleChannel struct{}

func (consoleChannel) Limits() notifier.Limits { return notifier.Limits{Concurrency: 1} }

func (consoleChannel) Send(_ context.Context, message notifier.Message) routing.Result {
	fmt.Println("sending:", message.Alerts[0].Summary)
	return routing.Result{}
}

// summaryOutbox has the summary of each delivery's alert.
type summaryOutbox map[events.DeliveryID]string

func (o summaryOutbox) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	alert := notifier.Alert{Content: events.Content{Summary: o[id]}}
	return notifier.Message{ID: id, Attempt: 1, Type: events.MessagePage, Alerts: []notifier.Alert{alert}}, true
}

func (summaryOutbox) Report(outcome routing.Outcome) {
	fmt.Println(outcome.Delivery, "accepted:", outcome.Failure == "")
}

// Of the jobs that wait for one destination, the most urgent goes first.
func ExampleNotifier_Update() {
	n := notifier.New(map[events.Channel]notifier.Channel{"console": consoleChannel{}}, slog.Default())
	outbox := summaryOutbox{"d1": "Disk 80% full", "d2": "Database down"}
	ana := notifier.Destination{Party: "ana", Contact: "terminal", Channel: "console"}

	n.Update(nil, []notifier.Request{
		{To: ana, Job: notifier.Job{Outbox: outbox, Delivery: "d1", Type: events.MessagePage, Severity: events.SeverityWarning}},
		{To: ana, Job: notifier.Job{Outbox: outbox, Delivery: "d2", Type: events.MessagePage, Severity: events.SeverityCritical}},
	})
	n.Close(context.Background()) // Close waits until the queues are empty.

	// Output:
	// sending: Database down
	// d2 accepted: true
	// sending: Disk 80% full
	// d1 accepted: true
}
