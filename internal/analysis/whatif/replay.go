package whatif

import (
	"context"
	"hash/maphash"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/deadlines"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxLingering = 16
	// The live state keeps something for each recipient of an open alert.
	maxOpenRecipients = 1_000_000
)

var errTooManyRecipients = commands.Refuse(commands.TooLarge,
	"the alerts that were open at once would have more than the limit of %d recipients for a backtest; choose a shorter period", maxOpenRecipients)

// Replay has the alerts of the past come again, at their times, under one configuration.
type Replay struct {
	// Fates has one entry for each alert, in the order that they were added.
	Fates []Fate
	// Pages counts what each person and each shared channel is sent.
	Pages map[events.Holder]Pages

	run *Run
	// open finds an alert's fate, for as long as the alert is open.
	open map[events.AlertID]int
	// The acknowledgements and the resolutions that are to come.
	acknowledgements, resolutions deadlines.Queue[events.AlertID]
	// recipients has those that each open alert began with, and openRecipients their sum.
	recipients     map[events.AlertID]int
	openRecipients int
	// interludes are the events of silences and overrides that are to come.
	interludes []events.Event
}

// Fate is how one alert fared.
type Fate struct {
	// Recipients is a digest of who was sent how many pages, and zero if nobody was sent any.
	Recipients uint64
	Unroutable bool
	// Held is why its pages were last held back.
	Held events.Reason
}

// Pages counts pages, one for each alert and contact.
type Pages struct{ All, Night int }

// IsInterlude reports whether an event is one of those that a replay takes from the past, whatever its configuration.
func IsInterlude(e events.Event) bool {
	switch e.Data.(type) {
	case events.SilenceCreated, events.SilenceUpdated, events.SilenceDeleted, events.OverrideCreated, events.OverrideUpdated, events.OverrideDeleted:
		return true
	}
	return false
}

// NewReplay takes a configuration back to a time. then is the state of that time, and interludes are those since.
func NewReplay(asker commands.Lookup, env commands.Env, configuration, then *projections.State, at time.Time, interludes []events.Event) *Replay {
	r := &Replay{Pages: map[events.Holder]Pages{}, open: map[events.AlertID]int{}, run: start(asker, env, configuration.WithoutAlerts(), at)}
	r.recipients = map[events.AlertID]int{}
	for _, schedule := range slices.Collect(configuration.Schedules.After("")) {
		r.run.router.Rewind(schedule.ID, asker.At)
	}
	// Whose turn it was then is not kept, so each step begins with its first person.
	for policy := range configuration.Policies.After("") {
		for step := 1; step <= len(policy.Steps); step++ {
			r.run.draft.Emit(events.TurnTaken{Policy: policy.ID, Step: step})
		}
	}
	for id := range configuration.Silences.All() {
		r.run.draft.Emit(events.SilenceDeleted{Silence: id})
	}
	for id, silence := range then.Silences.All() {
		if silence.EndsAt.After(at) {
			r.perform(events.SilenceCreated{Silence: id, SilenceSettings: silence.SilenceSettings})
		}
	}
	for schedule := range then.Schedules.After("") {
		for _, override := range schedule.Overrides {
			r.perform(events.OverrideCreated{Schedule: schedule.ID, Override: override.ID, OverrideSettings: override.OverrideSettings})
		}
	}
	r.run.catchUp()
	r.interludes, r.run.OnEvent, r.run.OnSend = interludes, r.observe, r.count
	return r
}

func (r *Replay) perform(interlude events.Payload) {
	silence := func(id events.SilenceID) {
		r.run.draft.Emit(interlude)
		r.run.router.SilenceChanged(id)
	}
	override := func(id events.ScheduleID, user events.UserID) {
		if r.run.State.Schedules.Live(id) != nil && (user == "" || r.run.State.Users.Live(user) != nil) {
			r.run.draft.Emit(interlude)
			r.run.router.ScheduleChanged(id)
		}
	}
	switch data := interlude.(type) {
	case events.SilenceCreated:
		silence(data.Silence)
	case events.SilenceUpdated:
		silence(data.Silence)
	case events.SilenceDeleted:
		silence(data.Silence)
	case events.OverrideCreated:
		override(data.Schedule, data.User)
	case events.OverrideUpdated:
		override(data.Schedule, data.User)
	case events.OverrideDeleted:
		override(data.Schedule, "")
	}
}

// Add takes the next alerts, oldest first.
func (r *Replay) Add(ctx context.Context, alerts []*projections.Alert) error {
	for _, past := range alerts {
		if err := r.Until(ctx, past.Triggered.At); err != nil {
			return err
		}
		r.Fates = append(r.Fates, Fate{})
		id := r.run.Resend(past)
		if id == "" {
			// Its source is gone, so its key would be refused.
			r.Fates[len(r.Fates)-1].Unroutable = true
			continue
		}
		r.open[id], r.recipients[id] = len(r.Fates)-1, r.run.State.Recipients.In(id).Len()
		r.openRecipients += r.recipients[id]
		if r.openRecipients > maxOpenRecipients {
			return errTooManyRecipients
		}
		r.acknowledgements.Set(id, past.FirstAcknowledgedAt)
		r.resolutions.Set(id, past.Resolved.At)
	}
	return nil
}

// Until lets time pass.
func (r *Replay) Until(ctx context.Context, end time.Time) error {
	for {
		at, act := r.next(end)
		if err := r.run.until(ctx, at); err != nil || act == nil {
			return err
		}
		act()
	}
}

// next returns the first thing that really happened by a time, or just that time.
func (r *Replay) next(by time.Time) (at time.Time, act func()) {
	at = by
	if due := r.resolutions.Next(); !due.IsZero() && !due.After(at) {
		at, act = due, r.resolve
	}
	if due := r.acknowledgements.Next(); !due.IsZero() && !due.After(at) {
		at, act = due, r.acknowledge
	}
	if len(r.interludes) > 0 && !r.interludes[0].Time.After(at) {
		at, act = r.interludes[0].Time, r.performNext
	}
	return at, act
}

func (r *Replay) acknowledge() {
	if id := r.acknowledgements.TakeDue(r.acknowledgements.Next(), 1)[0]; r.run.State.Alerts.Has(id) {
		r.run.router.Acknowledge(id)
	}
}

func (r *Replay) resolve() {
	// No attempt is ever under way here, so a resolved alert has no reason to linger.
	if r.run.State.Recent.Resolved.Items.Len() > maxLingering {
		r.run.draft.Emit(events.ResolvedForgotten{Through: events.EventID(r.run.draft.NewID())})
	}
	if id := r.resolutions.TakeDue(r.resolutions.Next(), 1)[0]; r.run.State.Alerts.Has(id) {
		r.run.router.Resolve(id)
	}
}

func (r *Replay) performNext() {
	r.perform(r.interludes[0].Data)
	r.interludes = r.interludes[1:]
}

func (r *Replay) observe(e events.Event) {
	switch data := e.Data.(type) {
	case events.AlertUnroutable:
		r.Fates[r.open[data.Alert]].Unroutable = true
	case events.AlertRoutable:
		r.Fates[r.open[data.Alert]].Unroutable = false
	case events.AlertHeld:
		r.Fates[r.open[data.Alert]].Held = data.Reason
	case events.AlertResolved:
		r.openRecipients -= r.recipients[data.Alert]
		delete(r.open, data.Alert)
		delete(r.recipients, data.Alert)
	}
}

var digestSeed = maphash.MakeSeed()

func (r *Replay) count(d *projections.Delivery) {
	if !d.Message.Pages() {
		return
	}
	pages := r.Pages[d.Holder]
	pages.All++
	if d.User != "" && routing.AtNight(r.run.State, d.User, r.run.Now()) {
		pages.Night++
	}
	r.Pages[d.Holder] = pages
	r.Fates[r.open[d.Alert]].Recipients += maphash.Comparable(digestSeed, d.Holder)
}
