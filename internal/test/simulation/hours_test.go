package simulation_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

const (
	// The calendars open and close only in a run's first minutes, so that it can come to rest.
	changingMinutes = 8
	pageAfter       = 8 * time.Second
	keepOpenFor     = 15 * time.Second

	maintenance = "maintenance"
	office      = "office"
	// early is never edited. Its end stops the repeats of the alerts that nobody acknowledges.
	early = "early"
)

// kind is a label that chooses an alert's routes.
type kind string

const (
	plain kind = "plain"
	// A route holds all pages during maintenance.
	heldWhole kind = "held"
	// One route pages heldTargets only in office hours, and another pages freeTarget at any time.
	heldInPart kind = "split"
	// One route matches in office hours, and another outside them.
	byTheHour kind = "hourly"
	delayed   kind = "delayed"
)

const freeTarget = "team:db"

var heldTargets = []string{"team:soc", "team:pay"}

const timedRoutes = `[
	{"matchers":["copy=yes"],"notify":["watch"],"continue":true},
	{"matchers":["kind=held"],"hold_during":"maintenance"},
	{"matchers":["kind=split"],"hold_outside":"office","targets":["team:soc","team:pay"],"continue":true},
	{"matchers":["kind=split"],"targets":["team:db"]},
	{"matchers":["kind=hourly"],"during":"office","targets":["team:soc"]},
	{"matchers":["kind=hourly"],"outside":"office","targets":["team:db"]},
	{"matchers":["kind=delayed"],"page_after":"8s"}]`

// minutes opens a calendar in the minutes whose bits are set. The office stays open after them.
func minutes(slug string, bits int) commands.CalendarFields {
	var fields commands.CalendarFields
	for minute := range changingMinutes {
		if bits>>minute&1 == 1 {
			fields.Hours = append(fields.Hours, commands.NewWindow{From: fmt.Sprintf("00:%02d", minute), To: fmt.Sprintf("00:%02d", minute+1)})
		}
	}
	if slug == office {
		fields.Hours = append(fields.Hours, commands.NewWindow{From: fmt.Sprintf("00:%02d", changingMinutes)})
	}
	return fields
}

func setUpHours(w *world.World) {
	for _, calendar := range []commands.NewCalendar{
		{Slug: maintenance, CalendarFields: minutes(maintenance, 0b101010)}, {Slug: office, CalendarFields: minutes(office, 0b010110)},
		{Slug: early, CalendarFields: minutes(early, 0b11101)},
	} {
		w.Do(func(tx *commands.Tx) error { return world.Err(tx.CreateCalendar(calendar)) })
	}
	w.Do(w.ChangingContact("cleo", 0, `{"outside":"maintenance"}`))
	w.Do(w.ChangingContact(sleeper, 0, `{"during":"early","repeat_every":"20s"}`))
}

func (s *sim) hoursOrder() order {
	slug, bits := pick(&s.driver, []string{maintenance, office}), 1+s.random.IntN(1<<changingMinutes-1)
	switch roll := s.random.IntN(6); roll {
	case 0:
		return order{name: "delete " + slug, command: func(tx *commands.Tx) error { return tx.DeleteCalendar(slug) }}
	case 1:
		changes := commands.ContactChanges{ContactFields: commands.ContactFields{RepeatEvery: commands.Given(pick(&s.driver, []string{"", "10s", "30s"}))}}
		return order{name: "repeat every " + changes.RepeatEvery.Text, command: func(tx *commands.Tx) error {
			return world.Err2(tx.UpdateContact(commands.HolderRef{User: sleeper}, s.origin.repeating, changes))
		}}
	}
	return order{name: fmt.Sprintf("open %s in the minutes %08b", slug, bits), command: func(tx *commands.Tx) error {
		return world.Err(tx.UpdateCalendar(slug, commands.CalendarChanges{CalendarFields: minutes(slug, bits)}))
	}}
}

// timetable is the oracle's own idea of what depends on the time of day.
type timetable struct {
	// calendars has the live ones, by slug.
	calendars map[string][]events.Window
	// silences has those that have not ended.
	silences map[events.SilenceID]events.SilenceSettings
	contacts map[string]events.ContactSettings
	// checkAt is when the engine has promised to look at all holds again.
	checkAt time.Time
	// newest is the latest time in the log. An event is earlier if a clock was set back.
	newest time.Time
	// setBack lasts from such an event until the next check of all holds. Until then, a hold may begin late.
	setBack bool
}

// followHours reports whether the event was about the timetable.
func (o *oracle) followHours(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.CalendarCreated:
		o.names[string(data.Calendar)], o.calendars[data.Slug] = data.Slug, data.Hours
	case events.CalendarUpdated:
		o.calendars[data.Slug] = data.Hours
	case events.CalendarDeleted:
		delete(o.calendars, o.names[string(data.Calendar)])
	case events.SilenceCreated:
		o.silences[data.Silence] = data.SilenceSettings
	case events.SilenceEnded:
		delete(o.silences, data.Silence)
	case events.ContactUpdated:
		o.contacts[o.names[string(data.User)]] = data.ContactSettings
	case events.ReleasesDeferred:
		o.checkAt = data.Until
		o.setBack = o.setBack && (!data.Until.IsZero() || e.Time.Before(o.newest))
	default:
		return false
	}
	return true
}

// is reports whether a calendar exists, and is open or closed as wanted.
func (t *timetable) is(calendar string, open bool, at time.Time) bool {
	windows, exists := t.calendars[calendar]
	clock := events.TimeOfDay(at.UTC().Format("15:04"))
	return exists && open == slices.ContainsFunc(windows, func(w events.Window) bool { return w.From <= clock && clock < w.To })
}

func (o *oracle) inHours(user string, at time.Time) bool {
	contact := o.contacts[user]
	return !o.is(o.names[string(contact.During)], false, at) && !o.is(o.names[string(contact.Outside)], true, at)
}

// routed returns an alert's targets. If the office's calendar is gone, both routes that depend on it page.
func (o *oracle) routed(sent sentAlert, at time.Time) (targets []string) {
	switch sent.kind {
	case heldInPart:
		return append(slices.Clone(heldTargets), freeTarget)
	case byTheHour:
		if !o.is(office, false, at) {
			targets = append(targets, "team:soc")
		}
		if !o.is(office, true, at) {
			targets = append(targets, "team:db")
		}
		return targets
	default:
		return slices.Clone(sent.targets)
	}
}
