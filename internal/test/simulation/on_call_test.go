package simulation_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

const (
	onCall      = "schedule:primary"
	ladder      = "policy:ladder"
	shiftLength = 25 * time.Second
	// The rotation ends, so that a run can come to rest.
	rotationLength = 6 * time.Minute
	rounds         = 2
)

var (
	rotation = []string{"ana", "cleo", "eli"}
	steps    = []string{onCall, "team:db", "user:dana"}
)

func ladderFields(wait string) commands.PolicyFields {
	fields := commands.PolicyFields{Repeat: new(rounds - 1)}
	for _, target := range steps {
		fields.Steps = append(fields.Steps, commands.NewStep{Targets: []string{target}, Wait: commands.Given(wait)})
	}
	return fields
}

func setUpOnCall(w *world.World) {
	layer := commands.NewLayer{Users: rotation, Rotate: commands.Given(shiftLength.String()), End: commands.Given(w.Now.Add(rotationLength).Format(time.RFC3339))}
	w.Do(func(tx *commands.Tx) error {
		return errors.Join(
			world.Err(tx.CreateSchedule(commands.NewSchedule{Slug: "primary", ScheduleFields: commands.ScheduleFields{Layers: []commands.NewLayer{layer}}})),
			world.Err(tx.CreatePolicy(commands.NewPolicy{Slug: "ladder", PolicyFields: ladderFields("15s")})))
	})
}

func (s *sim) onCallOrder(user, team string) order {
	id, length := pick(&s.driver, s.oracle.alerts).id, commands.Given(pick(&s.driver, []string{"3s", "20s", "1m"}))
	on := func(verb string, act func(*commands.Tx, *projections.Alert) error) order {
		return order{name: verb + " " + string(id), command: func(tx *commands.Tx) error { return act(tx, tx.State.Alerts.Get(id)) }}
	}
	return pick(&s.driver, []order{
		on("escalate", func(tx *commands.Tx, a *projections.Alert) error { return world.Err(tx.Escalate(a)) }),
		on("snooze", func(tx *commands.Tx, a *projections.Alert) error {
			return world.Err(tx.Snooze(a, commands.Snoozing{Duration: length}))
		}),
		on("unacknowledge", func(tx *commands.Tx, a *projections.Alert) error { return world.Err(tx.Unacknowledge(a)) }),
		on("take", func(tx *commands.Tx, a *projections.Alert) error { return world.Err(tx.Take(a)) }),
		on("comment on", func(tx *commands.Tx, a *projections.Alert) error {
			return world.Err(tx.AddComment(a, commands.CommentFields{Text: "Looking"}))
		}),
		on("call "+team+" to", func(tx *commands.Tx, a *projections.Alert) error {
			return world.Err(tx.AddResponders(a, commands.Responders{Targets: []string{"team:" + team}}))
		}),
		{name: "put " + user + " on call", command: func(tx *commands.Tx) error {
			return world.Err(tx.CreateOverride("primary", commands.OverrideFields{User: commands.Given(user), Duration: length}))
		}},
		{name: "make the policy wait " + length.Text, command: func(tx *commands.Tx) error {
			return world.Err(tx.UpdatePolicy("ladder", commands.PolicyChanges{PolicyFields: ladderFields(length.Text)}))
		}},
		{name: "open an incident", command: func(tx *commands.Tx) error {
			incident, err := tx.CreateIncident(commands.NewIncident{IncidentChanges: commands.IncidentChanges{Title: commands.Given("Slow")}}, nil)
			if err != nil {
				return err
			}
			return errors.Join(world.Err(tx.Follow(events.KindIncident, incident.Slug, "team:"+team)), world.Err(tx.PostUpdate(incident.Slug, commands.NewUpdate{Text: "News"})))
		}},
	})
}

// rota is the oracle's own idea of who is on call.
type rota struct {
	began     time.Time
	overrides map[events.OverrideID]events.OverrideSettings
	// last is the latest hand-over.
	last time.Time
}

func (o *oracle) dueOnCall(at time.Time) []string {
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(o.rota.overrides))) {
		if override := o.rota.overrides[id]; !at.Before(override.Start) && at.Before(override.End) {
			return o.members["user:"+o.names[string(override.User)]]
		}
	}
	if since := at.Sub(o.rota.began); since >= 0 && since < rotationLength {
		return o.members["user:"+rotation[int(since/shiftLength)%len(rotation)]]
	}
	return nil
}

// followSchedule reports whether the event has changed who is on call.
func (o *oracle) followSchedule(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.ScheduleCreated:
		o.rota = rota{began: e.Time, overrides: map[events.OverrideID]events.OverrideSettings{}}
	case events.OverrideCreated:
		o.rota.overrides[data.Override] = data.OverrideSettings
	case events.OverrideDeleted:
		delete(o.rota.overrides, data.Override)
	case events.HandedOver:
		for _, shift := range data.Shifts {
			o.sim.saw(handOver)
			if due := strings.Join(o.dueOnCall(shift.At), ""); due != o.names[string(shift.User)] || shift.At.Before(o.rota.last) {
				o.sim.violated("on call", "%q came on call at %s, when %q should have, after a hand-over at %s", o.names[string(shift.User)], shift.At, due, o.rota.last)
			}
			o.rota.last, o.members[onCall] = shift.At, slices.Clone(o.dueOnCall(shift.At))
		}
		return true
	}
	return false
}

func (o *oracle) followEscalation(e events.Event, a *alert) {
	switch data := e.Data.(type) {
	case events.EscalationStepped:
		o.checkStep(e, a, data.Reason)
		if a.steps++; data.Step != (a.steps-1)%len(steps)+1 || a.steps > rounds*len(steps) {
			o.sim.violated("deadline once", "%s took step %d of round %d as its step number %d", a.id, data.Step, data.Round, a.steps)
		}
		a.wait = time.Duration(o.policy[data.Step-1].Wait)
		o.startWait(e, a, data.NextAt)
		o.call(a, e, steps[data.Step-1])
	case events.EscalationResumed:
		o.startWait(e, a, data.NextAt)
	case events.EscalationEnded:
		if a.stepDue = (time.Time{}); a.steps != rounds*len(steps) {
			o.sim.violated("deadline once", "the escalation of %s ended after %d steps", a.id, a.steps)
		}
	case events.RespondersAdded:
		o.call(a, e, o.names[data.Targets[0].ID])
	case events.AlertTaken:
		a.targets = append(slices.Clip(a.targets), "user:"+o.names[string(data.User)])
		o.review(a, e)
	case events.AlertSnoozed:
		a.snoozed = data.Until
	case events.AlertUnacknowledged:
		if e.Actor.Type == events.ActorSystem {
			if o.sim.saw(snoozeOver); a.snoozed.IsZero() || e.Time.Before(a.snoozed) {
				o.sim.violated("deadline once", "the snooze of %s ended again or early", a.id)
			}
			o.owe(a, a.recipients)
		}
		if a.state, a.snoozed = events.StateTriggered, (time.Time{}); !a.stepDue.IsZero() {
			a.stepDue = e.Time.Add(a.wait)
		}
	}
}

// startWait works out when the next step is due, and does not take the router's word for it.
func (o *oracle) startWait(e events.Event, a *alert, planned time.Time) {
	if a.stepDue = e.Time.Add(a.wait); !planned.Equal(a.stepDue) {
		o.sim.violated("deadline once", "a step of %s waits %s, and its policy says %s", a.id, planned.Sub(e.Time), a.wait)
	}
}

func (o *oracle) checkStep(e events.Event, a *alert, why events.StepCause) {
	switch why {
	case events.StepUnanswered:
		if o.sim.saw(stepped); a.state != events.StateTriggered || a.stepDue.IsZero() || e.Time.Before(a.stepDue) {
			o.sim.violated("deadline once", "%s took a step early, or after it was answered", a.id)
		}
	case events.StepPassed:
		o.sim.saw(passed)
		for _, user := range o.members[steps[(a.steps-1)%len(steps)]] {
			if o.pending(errand{a.id, user, events.MessagePage}) {
				o.sim.violated("reaches everyone", "%s passed a step while %s was being paged", a.id, user)
			}
		}
	default:
	}
}

func (o *oracle) call(a *alert, e events.Event, target string) {
	a.targets = append(slices.Clip(a.targets), target)
	o.review(a, e)
	o.owe(a, o.members[target])
}

// owe expects a page for each, unless one is on its way already.
func (o *oracle) owe(a *alert, users []string) {
	for _, user := range users {
		if page := (errand{a.id, user, events.MessagePage}); !o.pending(page) && !slices.Contains(o.owed, page) {
			o.owed = append(o.owed, page)
		}
	}
}

func (o *oracle) pending(e errand) bool {
	for _, d := range o.deliveries {
		if d.errand == e && !d.settled {
			return true
		}
	}
	return false
}
