package world

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// FromJSON reads a command's input as the API would.
func FromJSON[In any](w *World, body string) (in In) {
	w.tb.Helper()
	decoder := json.NewDecoder(strings.NewReader(body))
	decoder.DisallowUnknownFields()
	w.check(decoder.Decode(&in))
	return in
}

// Creating returns the command that creates something from JSON, such as Creating(w, (*commands.Tx).CreatePolicy, `{…}`).
func Creating[In, Out any](w *World, create func(*commands.Tx, In) (Out, error), body string) commands.Command {
	w.tb.Helper()
	in := FromJSON[In](w, body)
	return func(tx *commands.Tx) error { return Err(create(tx, in)) }
}

// Changing is like Creating, for a command that names what it changes.
func Changing[Ref, In, Out any](w *World, change func(*commands.Tx, Ref, In) (Out, error), ref Ref, body string) commands.Command {
	w.tb.Helper()
	in := FromJSON[In](w, body)
	return func(tx *commands.Tx) error { return Err(change(tx, ref, in)) }
}

// Policy creates an escalation policy from JSON.
func (w *World) Policy(body string) {
	w.tb.Helper()
	w.Do(Creating(w, (*commands.Tx).CreatePolicy, body))
}

// Schedule creates a schedule from JSON.
func (w *World) Schedule(body string) {
	w.tb.Helper()
	w.Do(Creating(w, (*commands.Tx).CreateSchedule, body))
}

// People creates users, each with a webhook.
func (w *World) People(names ...string) {
	w.tb.Helper()
	for _, name := range names {
		w.User(name, events.RoleUser)
		w.Webhook(name, "")
	}
}

// OnCall returns the username of whoever is on call, if anyone is.
func (w *World) OnCall(schedule string) string {
	if user := w.State.Users.Get(w.State.OnCall(w.State.Schedules.Find(schedule).ID)); user != nil {
		return user.Username
	}
	return ""
}

// Shifts returns a schedule's shifts in a range, with the past taken from the world's events.
func (w *World) Shifts(slug string, from, to time.Time) []routing.Shift {
	w.tb.Helper()
	schedule := w.State.Schedules.Recall(slug)
	var recorded []events.ShiftStart
	for _, handOver := range Payloads[events.HandedOver](w) {
		if handOver.Schedule == schedule.ID {
			recorded = append(recorded, handOver.Shifts...)
		}
	}
	shifts, err := routing.Shifts(w.State, schedule, recorded, from, to)
	w.check(err)
	return shifts
}

// Settle has every message that is due accepted, whatever it is.
func (w *World) Settle() {
	w.tb.Helper()
	due := w.Due()
	w.check(w.Try(commands.System, func(tx *commands.Tx) error {
		for _, d := range due {
			tx.RecordOutcome(routing.Outcome{Delivery: d.ID, Attempt: d.Attempts + 1})
		}
		return nil
	}))
}

// Lookup returns a user's view of the world as it is now.
func (w *World) Lookup(user string) commands.Lookup {
	w.tb.Helper()
	lookup, err := commands.NewLookup(w.State, w.As(user), w.Now)
	w.check(err)
	return lookup
}

// SourceFrom creates a source from JSON, or changes the one that has the slug.
func (w *World) SourceFrom(slug, body string) {
	w.tb.Helper()
	fields := FromJSON[commands.SourceFields](w, body)
	if w.State.Sources.Find(slug) == nil {
		w.Source(slug, fields)
		return
	}
	w.Do(func(tx *commands.Tx) error {
		return Err(tx.UpdateSource(slug, commands.SourceChanges{SourceFields: fields}))
	})
}

// Live lets time pass as on a server: each deadline fires at its own time, and each message is accepted when it is due.
func (w *World) Live(d time.Duration) {
	w.tb.Helper()
	for end := w.Now.Add(d); ; {
		w.Settle()
		dues := []time.Time{end}
		for _, id := range routing.AllTimed(w.State) {
			dues = append(dues, routing.NextDeadline(w.State, id, time.Time{}))
		}
		for _, delivery := range w.State.Deliveries.All() {
			dues = append(dues, delivery.Due)
		}
		next := slices.MinFunc(slices.DeleteFunc(dues, time.Time.IsZero), time.Time.Compare)
		w.Wait(max(next.Sub(w.Now), 0))
		if next.Equal(end) {
			w.Settle()
			return
		}
	}
}
