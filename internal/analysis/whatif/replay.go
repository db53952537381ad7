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
	maxResolvedKept = 16
	// The live state keeps something for each recipient of an open alert.
	maxOpenRecipients = 1_000_000
)

var errTooManyRecipients = commands.Refuse(commands.TooLarge,
	"the alerts that were open at once would have more than the limit of %d recipients for a backtest; choose a shorter period", maxOpenRecipients)

// Replay sends past alerts again, at their original times, under one configuration.
type Replay struct {
	// Outcomes has one entry for each alert, in the order that the alerts were added.
	Outcomes []Outcome
	// Pages counts what each person and each shared channel is sent.
	Pages map[events.Holder]Pages

	run *Run
	// open has the index of each open alert's outcome.
	open map[events.AlertID]int
	// These are the acknowledgements and resolutions that are still to be replayed.
	acknowledgements, resolutions deadlines.Queue[events.AlertID]
	// recipients counts the recipients that each open alert began with, and openRecipients is the sum.
	recipients     map[events.AlertID]int
	openRecipients int
	// byProducer has the open alerts whose resolution is their producer's, so that keep_open_for applies to it.
	byProducer map[events.AlertID]bool
	// merged maps the outcome of each alert that only made an earlier alert fire again to the outcome of that earlier alert.
	merged map[int]int
	// changes are the events of silences, overrides and absences that are still to be replayed.
	changes []events.Event
}

// Outcome is the result of replaying one alert.
type Outcome struct {
	// Recipients is a digest of who was sent how many pages, and zero if nobody was sent any.
	Recipients uint64
	Unroutable bool
	// Held is why its pages were last held back.
	Held events.Reason
}

// Pages counts pages, one for each alert and contact.
type Pages struct{ All, Night int }

// IsReplayed reports whether a replay applies a past event under any configuration. Those are the events of silences, overrides and absences.
func IsReplayed(e events.Event) bool {
	switch e.Data.(type) {
	case events.SilenceCreated, events.SilenceUpdated, events.SilenceDeleted, events.OverrideCreated, events.OverrideUpdated, events.OverrideDeleted,
		events.AbsenceCreated, events.AbsenceUpdated, events.AbsenceDeleted:
		return true
	}
	return false
}

// NewReplay starts a replay of a configuration at a past time. then is the state at that time, and changes are the replayed events since.
func NewReplay(caller commands.Lookup, env commands.Env, configuration, then *projections.State, at time.Time, changes []events.Event) *Replay {
	r := &Replay{Pages: map[events.Holder]Pages{}, open: map[events.AlertID]int{}, run: start(caller, env, configuration.WithoutAlerts(), at)}
	r.recipients, r.byProducer, r.merged = map[events.AlertID]int{}, map[events.AlertID]bool{}, map[int]int{}
	for user, absences := range configuration.Absences.All() {
		for _, absence := range absences {
			r.run.draft.Emit(events.AbsenceDeleted{User: user, Absence: absence.ID})
		}
	}
	for user, absences := range then.Absences.All() {
		for _, absence := range absences {
			r.run.draft.Emit(events.AbsenceCreated{User: user, Absence: absence.ID, AbsenceSettings: absence.AbsenceSettings})
		}
	}
	for _, schedule := range slices.Collect(configuration.Schedules.After("")) {
		r.run.router.Rewind(schedule.ID, caller.At)
	}
	// The state does not record whose turn it was then, so each step begins with its first person.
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
			r.apply(events.SilenceCreated{Silence: id, SilenceSettings: silence.SilenceSettings})
		}
	}
	for schedule := range then.Schedules.After("") {
		for _, override := range schedule.Overrides {
			r.apply(events.OverrideCreated{Schedule: schedule.ID, Override: override.ID, OverrideSettings: override.OverrideSettings})
		}
	}
	r.run.catchUp()
	r.changes = changes
	r.run.OnEvent = r.observe
	r.run.OnSend = r.count
	return r
}

func (r *Replay) apply(change events.Payload) {
	silence := func(id events.SilenceID) {
		r.run.draft.Emit(change)
		r.run.router.SilenceChanged(id)
	}
	override := func(id events.ScheduleID, user events.UserID) {
		if r.run.State.Schedules.Live(id) != nil && (user == "" || r.run.State.Users.Live(user) != nil) {
			r.run.draft.Emit(change)
			r.run.router.ScheduleChanged(id)
		}
	}
	switch data := change.(type) {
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
	case events.AbsenceCreated:
		r.run.router.AbsenceChanged(data.User, change)
	case events.AbsenceUpdated:
		r.run.router.AbsenceChanged(data.User, change)
	case events.AbsenceDeleted:
		r.run.router.AbsenceChanged(data.User, change)
	}
}

// Add replays the next alerts, which must be oldest first.
func (r *Replay) Add(ctx context.Context, alerts []*projections.Alert) error {
	for _, past := range alerts {
		if err := r.Until(ctx, past.Triggered.At); err != nil {
			return err
		}
		r.Outcomes = append(r.Outcomes, Outcome{})
		id := r.run.Resend(past)
		if id == "" {
			// The alert's source has been deleted, so the source key would be rejected.
			r.Outcomes[len(r.Outcomes)-1].Unroutable = true
			continue
		}
		if first, refired := r.open[id]; refired {
			r.merged[len(r.Outcomes)-1] = first
		} else {
			r.open[id] = len(r.Outcomes) - 1
			r.recipients[id] = r.run.State.Recipients.In(id).Len()
			r.openRecipients += r.recipients[id]
		}
		if r.openRecipients > maxOpenRecipients {
			return errTooManyRecipients
		}
		r.planEnd(id, past)
	}
	return nil
}

func (r *Replay) planEnd(id events.AlertID, past *projections.Alert) {
	resolved := past.Resolved
	if deferred := past.Resolving; !deferred.Until.IsZero() && (resolved.At.IsZero() || resolved.By == deferred.By) {
		resolved = deferred.Act
	}
	r.byProducer[id] = resolved.By.Type != events.ActorUser
	r.acknowledgements.Set(id, past.FirstAcknowledgedAt)
	r.resolutions.Set(id, resolved.At)
}

// Outcome returns the outcome of the alert that was added at an index. An alert that keep_open_for made part of an earlier one shares its outcome.
func (r *Replay) Outcome(i int) Outcome {
	if first, ok := r.merged[i]; ok {
		return r.Outcomes[first]
	}
	return r.Outcomes[i]
}

// Until advances the replay to a time.
func (r *Replay) Until(ctx context.Context, end time.Time) error {
	for {
		at, act := r.next(end)
		if err := r.run.until(ctx, at); err != nil || act == nil {
			return err
		}
		act()
	}
}

// next returns the time and the action of the first past event that is due by a time. If none is due, it returns that time and nil.
func (r *Replay) next(by time.Time) (at time.Time, act func()) {
	at = by
	if due := r.resolutions.Next(); !due.IsZero() && !due.After(at) {
		at, act = due, r.resolve
	}
	if due := r.acknowledgements.Next(); !due.IsZero() && !due.After(at) {
		at, act = due, r.acknowledge
	}
	if len(r.changes) > 0 && !r.changes[0].Time.After(at) {
		at, act = r.changes[0].Time, r.applyNext
	}
	return at, act
}

func (r *Replay) acknowledge() {
	id := r.acknowledgements.TakeDue(r.acknowledgements.Next(), 1)[0]
	if r.run.State.Alerts.Has(id) {
		r.run.router.Acknowledge(id)
	}
}

func (r *Replay) resolve() {
	// No attempt is ever in flight in a replay, so the state need not keep resolved alerts.
	if r.run.State.Recent.Resolved.Items.Len() > maxResolvedKept {
		r.run.draft.Emit(events.ResolvedForgotten{Through: events.EventID(r.run.draft.NewID())})
	}
	id := r.resolutions.TakeDue(r.resolutions.Next(), 1)[0]
	switch {
	case !r.run.State.Alerts.Has(id):
	case r.byProducer[id]:
		r.run.router.ResolveAsProducer(id)
	default:
		r.run.router.Resolve(id)
	}
}

func (r *Replay) applyNext() {
	r.apply(r.changes[0].Data)
	r.changes = r.changes[1:]
}

func (r *Replay) observe(e events.Event) {
	switch data := e.Data.(type) {
	case events.AlertUnroutable:
		r.Outcomes[r.open[data.Alert]].Unroutable = true
	case events.AlertRoutable:
		r.Outcomes[r.open[data.Alert]].Unroutable = false
	case events.AlertHeld:
		r.Outcomes[r.open[data.Alert]].Held = data.Reason
	case events.AlertResolved:
		r.openRecipients -= r.recipients[data.Alert]
		delete(r.open, data.Alert)
		delete(r.byProducer, data.Alert)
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
	r.Outcomes[r.open[d.Alert]].Recipients += maphash.Comparable(digestSeed, d.Holder)
}
