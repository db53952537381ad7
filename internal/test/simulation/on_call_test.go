package simulation_test

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

const (
	onCall      = "schedule:primary"
	nextOnCall  = "schedule:primary/next"
	shiftLength = 25 * time.Second
	// The layers end, so that a run can come to rest.
	rotationLength = 6 * time.Minute
	addedFor       = 70 * time.Second
	reminderLead   = 10 * time.Second

	added, shadow = "dana", "ben"
	// forgetful asks for reminders, and sleeper for repeats.
	forgetful, sleeper = "ana", "eli"
)

var rotation = []string{"ana", "cleo", "eli"}

func setUpOnCall(w *world.World) {
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, forgetful, `{"shift_reminders":["`+reminderLead.String()+`"]}`))
	after := func(length time.Duration) commands.Clearable {
		return commands.Given(w.Now.Add(length).Format(time.RFC3339))
	}
	layers := []commands.NewLayer{
		{Users: rotation, Rotate: commands.Given(shiftLength.String()), End: after(rotationLength)},
		{Users: []string{added}, Mode: events.LayerAdd, End: after(addedFor)},
		{Users: []string{shadow}, Mode: events.LayerShadow, End: after(rotationLength)},
	}
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateSchedule(commands.NewSchedule{Slug: "primary", ScheduleFields: commands.ScheduleFields{Layers: layers}}))
	})
}

func (s *sim) onCallOrder(user, team string) order {
	id, length := pick(&s.driver, s.oracle.alerts).id, commands.Given(pick(&s.driver, []string{"3s", "20s", "1m"}))
	on := func(verb string, act func(*commands.Tx, *projections.Alert) error) order {
		return order{name: verb + " " + string(id), command: func(tx *commands.Tx) error { return act(tx, tx.State.Alerts.Get(id)) }}
	}
	if s.oneIn(3) {
		return s.timeOffOrder(user, length)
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
			return errors.Join(world.Err(tx.Follow(events.KindIncident, incident.Slug, "team:"+team)),
				world.Err(tx.PostUpdate(incident.Slug, commands.NewUpdate{Text: "News"})))
		}},
	})
}

func (s *sim) timeOffOrder(user string, length commands.Clearable) order {
	other := pick(&s.driver, people)
	fields := commands.AbsenceFields{Duration: length, Cover: commands.Given(pick(&s.driver, []string{other, other, ""}))}
	ahead := pick(&s.driver, []time.Duration{0, 15 * time.Second})
	away := order{name: fmt.Sprint(user, " is away in ", ahead, " for ", length.Text, ", covered by ", fields.Cover.Text), command: func(tx *commands.Tx) error {
		fields.Start = commands.Given(tx.Now().Add(ahead).Format(time.RFC3339Nano))
		return world.Err(tx.CreateAbsence(user, fields))
	}}
	return pick(&s.driver, []order{
		away, away,
		{name: user + " is back", command: func(tx *commands.Tx) error {
			absences, err := tx.Absences(user)
			if len(absences) == 0 {
				return err
			}
			return tx.DeleteAbsence(user, absences[0].ID)
		}},
		{name: other + " replaces " + user, command: func(tx *commands.Tx) error {
			return world.Err(tx.CreateOverride("primary", commands.OverrideFields{User: commands.Given(other), Replaces: commands.Given(user), Duration: length}))
		}},
		{name: other + " swaps with " + user, command: func(tx *commands.Tx) error {
			return world.Err(tx.Swap("primary", commands.NewSwap{User: commands.Given(other), With: user}))
		}},
	})
}

// followTeamwork follows what people do about an alert.
func (o *oracle) followTeamwork(e events.Event, a *alert) {
	switch data := e.Data.(type) {
	case events.RespondersAdded:
		team := o.names[data.Targets[0].ID]
		a.responders, a.called = append(a.responders, team), append(a.called, team)
		o.aim(a, team)
		o.review(a, e)
		o.owe(a, o.reached(o.through(a, []string{team})))
	case events.AcknowledgementCounted:
		user := o.names[string(data.User)]
		if data.Shadow != o.onlyShadows(a, user) {
			o.sim.violated("shadows", "the acknowledgement of %s by %s counts as a shadow's: %t", a.id, user, data.Shadow)
		}
		if data.Shadow {
			o.sim.saw(shadowAcknowledged)
			a.shadowsDone = append(a.shadowsDone, user)
		}
		for _, target := range data.For {
			a.called = slices.DeleteFunc(a.called, func(team string) bool { return team == o.names[target.ID] })
		}
	case events.AlertTaken:
		a.direct = append(a.direct, "user:"+o.names[string(data.User)])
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
		a.state, a.snoozed, a.shadowsDone = events.StateTriggered, time.Time{}, nil
		for _, t := range a.tracks {
			if !t.due.IsZero() {
				t.due = e.Time.Add(t.wait)
			}
		}
	}
}

func (o *oracle) call(a *alert, e events.Event, target string) {
	a.direct = append(a.direct, target)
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
