package engine

import (
	"errors"
	"runtime/debug"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/base/deadlines"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// automations tracks when each alert's next request is due. The notifier has at most one request of an alert,
// and gets the next only once that one's outcome is committed. That keeps the order across retries and leaders.
type automations struct {
	// Only the write loop uses due and dispatched. An alert is never in both.
	due        deadlines.Queue[events.AlertID]
	dispatched map[events.AlertID]events.AutomationRequestID
	gate       automation.Gate
}

func (q *automations) armAll(state *projections.State) {
	for alert := range state.AutomationRequests.ByAlert.All() {
		q.arm(state, alert)
	}
}

func (q *automations) arm(state *projections.State, alert events.AlertID) {
	var due time.Time
	if request, ok := state.AutomationRequests.Next(alert); ok && q.dispatched[alert] == "" {
		due = request.Due
		// A request that will only be skipped must not hold up the alert's other requests.
		if owner := state.Automations.Live(request.Automation); owner == nil || owner.Disabled {
			due = state.Time
		} else if opens := q.gate.OpensAt(request); opens.After(due) {
			due = opens
		}
	}
	q.due.Set(alert, due)
}

// takeBack records that the notifier no longer has a request.
func (q *automations) takeBack(state *projections.State, ref events.AutomationRequestRef) {
	if q.dispatched[ref.Alert] == ref.Request {
		delete(q.dispatched, ref.Alert)
	}
	q.arm(state, ref.Alert)
}

func (q *automations) follow(commit events.Commit, state *projections.State) {
	rearm := false
	for _, e := range commit.Events {
		switch data := e.Data.(type) {
		case events.AutomationRequestQueued:
			rearm = q.gate.Queued(data, e.Time) || rearm
			q.arm(state, data.Alert)
		case events.AboutAutomationRequest:
			q.takeBack(state, data.RequestRef())
		case events.AutomationUpdated, events.AutomationDeleted:
			rearm = true
		}
	}
	if rearm {
		q.armAll(state)
	}
}

// dispatchRequests hands the automations' due requests to the notifier.
func (a *Account) dispatchRequests(now time.Time) {
	state, q := a.State(), &a.automations
	for _, ref := range a.inbox.takeWithheldRequests() {
		q.takeBack(state, ref)
	}
	if !a.MaySend() {
		return
	}
	var jobs []notifier.Request
	alerts := map[events.DeliveryID]events.AlertID{}
	// Small batches keep the notifier's lock free for pages. The other requests are still due at the next step.
	for _, alert := range q.due.TakeDue(now, maxBatch) {
		request, ok := state.AutomationRequests.Next(alert)
		if !ok {
			continue
		}
		id := events.DeliveryID(request.Request)
		q.dispatched[alert], alerts[id] = request.Request, alert
		// A job that names no alert has the lowest priority.
		jobs = append(jobs, notifier.Request{
			To:  notifier.Destination{Party: events.Party(request.Automation), Channel: automation.ChannelName},
			Job: notifier.Job{Outbox: &requestAttempt{account: a, ref: request.AutomationRequestRef}, Delivery: id, Account: a.slug},
		})
	}
	if len(jobs) == 0 {
		return
	}
	for _, id := range a.engine.options.Notifier.Update(nil, jobs) {
		delete(q.dispatched, alerts[id])
		q.due.Set(alerts[id], now.Add(fullQueuePause))
	}
}

// requestAttempt implements [notifier.Outbox] for one attempt at an automation's request.
type requestAttempt struct {
	account *Account
	ref     events.AutomationRequestRef

	// Prepare sets these for Report.
	number     int
	automation *projections.Automation
	built      *notifier.HTTPRequest
}

// Prepare builds the request from the committed state, so it has the values that earlier requests saved, and respects a loss of access.
func (r *requestAttempt) Prepare(id events.DeliveryID) (message notifier.Message, wanted bool) {
	a := r.account
	// Record the attempt first, so that a hand-over either waits for it or prevents it.
	a.inbox.beginAttempt(id)
	state := a.State()
	request, _ := state.AutomationRequests.Next(r.ref.Alert)
	r.number, r.automation = request.Attempts+1, state.Automations.Get(r.ref.Automation)
	err := automation.ErrWait
	if request.AutomationRequestRef == r.ref && a.MaySend() {
		err = r.build(state, request)
	}
	skip, skipped := errors.AsType[*automation.SkipError](err)
	switch {
	case err == nil:
		return notifier.Message{ID: id, Attempt: r.number, Request: r.built}, true
	case errors.Is(err, automation.ErrWait):
		a.inbox.add(func() { a.inbox.withheldRequests = append(a.inbox.withheldRequests, r.ref) })
		outbox{a}.ended(id)
	case skipped:
		r.end(routing.RequestOutcome{Skipped: true, Result: routing.Result{Failure: skip.Reason, Detail: skip.Detail}})
	case errors.Is(err, automation.ErrLoop):
		r.end(routing.RequestOutcome{Result: routing.Result{Failure: events.ReasonLoop, Detail: err.Error(), Final: true}})
	default:
		r.end(routing.RequestOutcome{Result: notifier.Final(err.Error())})
	}
	return message, false
}

func (r *requestAttempt) build(state *projections.State, request projections.AutomationRequest) (err error) {
	a := r.account
	defer func() {
		if recover() != nil {
			a.logger.Error("preparing a request panicked", "request", r.ref.Request, "stack", string(debug.Stack()))
			err = errors.New("an error inside Muster")
		}
	}()
	r.built, err = automation.Composer{Vault: a.engine.options.Env.Vault, Links: a.engine.options.Links}.Next(state, request)
	if err != nil {
		return err
	}
	return a.automations.gate.Begin(request, a.now())
}

func (r *requestAttempt) Report(attempt routing.Outcome) {
	outcome := routing.RequestOutcome{Result: attempt.Result}
	if attempt.Failure == "" {
		outcome.Saved, outcome.Unsaved = automation.Save(r.automation, r.built)
	} else if attempt.RetryAfter > 0 {
		r.account.automations.gate.Wait(r.ref.Automation, attempt.RetryAfter, r.account.now())
	}
	r.end(outcome)
}

func (r *requestAttempt) end(outcome routing.RequestOutcome) {
	outcome.AutomationRequestRef, outcome.Attempt = r.ref, r.number
	inbox := &r.account.inbox
	inbox.add(func() { inbox.requestOutcomes = append(inbox.requestOutcomes, outcome) })
	outbox{r.account}.ended(events.DeliveryID(r.ref.Request))
}
