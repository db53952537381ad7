package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// alert is what the oracle makes of an alert's events.
type alert struct {
	id       events.AlertID
	key      string
	severity events.Severity
	// rule and startsAt are set for an alert from Prometheus.
	rule             *rule
	startsAt         time.Time
	held, superseded bool
	targets          []string
	state            events.AlertState
	// running has the deadlines that have neither fired nor been met.
	running map[events.Clock]time.Time
	// recipients are those whom the targets lead to, and cutBy the removals that took others out.
	recipients []string
	cutBy      map[string]events.EventID
	everCut    map[string]bool
	// steps counts those taken. stepDue and snoozed are zero unless they are to come.
	steps            int
	stepDue, snoozed time.Time
	// wait is what the policy gave the present step when it was taken.
	wait time.Duration
}

// errand is one kind of message about one alert for one person.
type errand struct {
	alert   events.AlertID
	user    string
	message events.MessageType
}

type delivery struct {
	errand
	id      events.DeliveryID
	settled bool
	// cancelledAs is empty unless it has been cancelled.
	cancelledAs events.Reason
}

// stored follows the log with a model of its own, which shares no code with the state or the router.
func (o *oracle) stored(writer events.NodeID, commit events.Commit) {
	if claim, ok := commit.Events[0].Data.(events.WriterChanged); ok {
		o.writer = claim.Node
	}
	if o.sim.topology != oneServer && writer != o.writer {
		o.sim.violated("one writer", "%s stored commit %d, but the last claim is by %q", writer, commit.Seq, o.writer)
	}
	for _, e := range commit.Events {
		o.inLog[e.ID] = true
		o.remember(e)
		switch data := e.Data.(type) {
		case events.AboutDelivery:
			o.followDelivery(data)
		case events.AboutAlert:
			o.followAlert(e, data)
		default:
			o.followDirectory(e)
		}
	}
	if len(o.owed) > 0 {
		o.sim.violated("reaches everyone", "commit %d neither queues nor skips %v", commit.Seq, o.owed)
	}
}

func (o *oracle) followDirectory(e events.Event) {
	switch data := e.Data.(type) {
	case events.UserCreated:
		o.names[string(data.User)] = data.Username
		o.members["user:"+data.Username] = []string{data.Username}
	case events.TeamCreated:
		o.names[string(data.Team)] = "team:" + data.Slug
	case events.MemberAdded:
		team := o.names[string(data.Team)]
		o.members[team] = append(o.members[team], o.names[string(data.User)])
	case events.MemberRemoved:
		o.leave(o.names[string(data.Team)], data.User)
	case events.TeamDeleted:
		delete(o.members, o.names[string(data.Team)])
	case events.UserDeleted:
		for target := range o.members {
			o.leave(target, data.User)
		}
	case events.SilenceCreated:
		o.silences[data.Silence] = data.Matchers[0].Value
	case events.SilenceEnded:
		delete(o.silences, data.Silence)
	case events.PolicyCreated:
		o.policy = data.Steps
	case events.PolicyUpdated:
		o.policy = data.Steps
	default:
		if !o.followSchedule(e) {
			return
		}
	}
	for _, a := range o.alerts {
		for _, user := range o.review(a, e) {
			if a.state != events.StateResolved {
				o.owed = append(o.owed, errand{a.id, user, events.MessagePage})
			}
		}
	}
}

func (o *oracle) leave(target string, user events.UserID) {
	o.members[target] = slices.DeleteFunc(o.members[target], func(name string) bool { return name == o.names[string(user)] })
}

func (o *oracle) reached(targets []string) (users []string) {
	for _, target := range targets {
		users = append(users, o.members[target]...)
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// review works out an alert's recipients anew after an event, and returns the newcomers.
func (o *oracle) review(a *alert, e events.Event) (newcomers []string) {
	before := a.recipients
	a.recipients = o.reached(a.targets)
	for _, user := range before {
		if !slices.Contains(a.recipients, user) {
			a.cutBy[user], a.everCut[user] = e.ID, true
		}
	}
	for _, user := range a.recipients {
		if !slices.Contains(before, user) {
			delete(a.cutBy, user)
			newcomers = append(newcomers, user)
		}
	}
	return newcomers
}

func (o *oracle) followAlert(e events.Event, about events.AboutAlert) {
	a := o.alert(about.AlertID())
	switch data := about.(type) {
	case events.AlertTriggered:
		o.open(e, data)
	case events.AlertHeld:
		a.held = true
		if o.silences[data.Silence] != string(a.severity) {
			o.sim.violated("reaches everyone", "%s is held back, and no silence covers it", a.id)
		}
	case events.AlertReleased:
		a.held = false
		if a.state == events.StateTriggered {
			o.owe(a, a.recipients)
		}
	case events.AlertAcknowledged:
		a.state = events.StateAcknowledged
		o.meet(a, e.Time, events.ClockAcknowledge)
	case events.AlertResolved:
		o.checkResolution(a, e, data)
		a.state = events.StateResolved
		o.meet(a, e.Time, events.ClockAcknowledge, events.ClockResolve)
	case events.SLABreached:
		o.sim.saw(breach)
		if due, running := a.running[data.Clock]; !running || e.Time.Before(due) {
			o.sim.violated("deadline once", "the %s deadline of %s fired again, early or after it was met", data.Clock, a.id)
		}
		delete(a.running, data.Clock)
		a.targets = append(slices.Clip(a.targets), escalateTo)
		o.review(a, e)
		for _, user := range o.members[escalateTo] {
			o.owed = append(o.owed, errand{a.id, user, events.MessageSLABreach})
		}
	default:
		o.followEscalation(e, a)
	}
}

func (o *oracle) open(e events.Event, data events.AlertTriggered) {
	a := &alert{
		id: data.Alert, key: data.Key, severity: data.Severity, rule: o.sim.rule(data.Summary), startsAt: data.StartsAt,
		targets: o.sent[data.Key], state: events.StateTriggered, cutBy: map[string]events.EventID{}, everCut: map[string]bool{},
		running: map[events.Clock]time.Time{events.ClockAcknowledge: e.Time.Add(acknowledgeWithin), events.ClockResolve: e.Time.Add(resolveWithin)},
	}
	if a.rule != nil {
		a.targets = []string{ruleTarget}
	}
	if slices.ContainsFunc(o.alerts, func(old *alert) bool { return old.key == a.key && (a.rule == nil || old.state != events.StateResolved) }) {
		o.sim.violated("answers", "%s was opened twice", a.key)
	}
	o.alerts = append(o.alerts, a)
	for _, user := range o.review(a, e) {
		o.owed = append(o.owed, errand{a.id, user, events.MessagePage})
	}
}

func (o *oracle) meet(a *alert, at time.Time, clocks ...events.Clock) {
	for _, clock := range clocks {
		if due, running := a.running[clock]; running && !at.Before(due) {
			o.sim.violated("deadline once", "the %s deadline of %s passed and never fired", clock, a.id)
		}
		delete(a.running, clock)
	}
}

func (o *oracle) followDelivery(about events.AboutDelivery) {
	d := o.deliveries[about.DeliveryID()]
	switch data := about.(type) {
	case events.DeliveryQueued:
		o.begin(data.DeliveryRef, data.User, data.Message)
	case events.DeliverySkipped:
		o.excuse(o.begin(data.DeliveryRef, data.User, data.Message), data.Reason)
	case events.DeliveryCancelled:
		// A second cancellation only adds that the page may have left, and repeats the reason of the first.
		if !data.Unconfirmed || d.cancelledAs != data.Reason {
			o.excuse(d, data.Reason)
		}
		d.cancelledAs = data.Reason
	case events.DeliverySucceeded:
		o.succeeded(d, data.Bundle)
	case events.DeliveryFailed:
		o.failed(d, data.Reason)
	}
}

func (o *oracle) begin(ref events.DeliveryRef, user events.UserID, message events.MessageType) *delivery {
	d := &delivery{errand: errand{ref.Alert, o.names[string(user)], message}, id: ref.Delivery}
	if i := slices.Index(o.owed, d.errand); i >= 0 {
		o.owed = slices.Delete(o.owed, i, i+1)
	} else if message == events.MessageSLABreach {
		o.sim.violated("deadline once", "%v follows from no deadline", d.errand)
	}
	o.deliveries[d.id] = d
	return d
}
