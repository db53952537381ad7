package config

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// Schedule is an on-call schedule.
type Schedule struct {
	Named
	commands.ScheduleFields
	Shared
}

var schedules = resourceSection[Schedule, commands.ScheduleFields]{
	section: section[Schedule, commands.ScheduleFields]{
		kind:   resourceKind(events.KindSchedule, (*commands.Tx).DeleteSchedule),
		list:   func(d *Document) *[]Schedule { return &d.Schedules },
		fields: func(in Schedule) commands.ScheduleFields { return in.ScheduleFields },
		export: (*exporter).schedule,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ScheduleFields) error {
			return errorOf(tx.UpdateSchedule(id, commands.ScheduleChanges{Slug: slug, ScheduleFields: fields}))
		},
	},
	owners: func(fields *commands.ScheduleFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.ScheduleFields) error {
		return errorOf(a.tx.CreateSchedule(commands.NewSchedule{Slug: slug, ScheduleFields: fields}))
	},
	beforeUpdate: func(a *applier, it *item, wanted, exported *commands.ScheduleFields) {
		// A layer with a user who is hidden from the caller cannot be written again, even unchanged.
		if a.sameLayers(it, wanted.Layers, exported.Layers) {
			wanted.Layers, exported.Layers = nil, nil
		}
	},
}

func (s Schedule) references() references {
	r := s.teamReferences(s.Owners)
	r.list(teamKind, "notify", s.Notify)
	for i, layer := range s.Layers {
		r.add(calendars.kind, fmt.Sprintf("layers[%d].holidays", i), layer.Holidays.Text)
		r.add(teamKind, fmt.Sprintf("layers[%d].team", i), layer.Team.Text)
		r.list(userKind, fmt.Sprintf("layers[%d].users", i), layer.Users)
	}
	return r
}

func (e *exporter) schedule(id string) Schedule {
	s := e.state.Schedules.Get(events.ScheduleID(id))
	return Schedule{Named{Slug: s.Slug}, commands.ScheduleFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), TimeZone: text(unless(s.TimeZone, e.zone)),
		Notify: e.teamNames(s.Notify), SlackUserGroup: text(s.SlackUserGroup),
		Layers: each(s.Layers, func(l events.Layer) commands.NewLayer {
			return commands.NewLayer{
				Name: text(l.Name), Users: texts(l.Users, func(user events.UserID) string { return e.name(user.Target()) }), Team: text(e.name(l.Team.Target())),
				Start: text(l.Start), End: text(l.End), Rotate: text(unless(l.TurnLength(), commands.DefaultRotation.String())),
				Restrictions: each(l.Restrictions, window), TimeZone: text(l.TimeZone), Mode: l.Mode, SkipEmptyTurns: l.SkipEmptyTurns,
				Holidays: text(e.name(l.Holidays.Target())), OnHolidays: unless(l.OnHolidays, events.HolidaysSkip),
			}
		}),
	}, e.shared(id)}
}

// sameLayers reports whether a document's layers say what the export does. They may leave
// out a start, and the list of a layer that has started may begin with any of its people.
func (a *applier) sameLayers(it *item, written, exported []commands.NewLayer) bool {
	if len(written) != len(exported) {
		return false
	}
	schedule := a.tx.State.Schedules.Get(events.ScheduleID(it.id))
	for i, layer := range written {
		if layer.Start.Text == "" {
			layer.Start = exported[i].Start
		}
		start := routing.Instant(schedule.ZoneOf(schedule.Layers[i]).Location(), schedule.Layers[i].Start.Reading())
		if !start.After(a.tx.Now()) && sameCycle(layer.Users, exported[i].Users) {
			layer.Users = exported[i].Users
		}
		if !reflect.DeepEqual(layer, exported[i]) {
			return false
		}
	}
	return true
}

func sameCycle(a, b []string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		rest := len(a) - i
		if slices.Equal(a[i:], b[:rest]) && slices.Equal(a[:i], b[rest:]) {
			return true
		}
	}
	return false
}
