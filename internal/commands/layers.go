package commands

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const (
	// Every hand-off is written to the log.
	minRotation = events.Duration(time.Second)
	// DefaultRotation is the length of a turn in a layer that gives no length.
	DefaultRotation = events.Duration(7 * 24 * time.Hour)
	maxMonths       = 120
)

var wholeMonths = regexp.MustCompile(`(?i)^\s*([\d.]{1,20})\s*(?:mo|mos|mon|months?)\s*$`)

// minutesOrMonths finds a leading unit M, which many tools read as months. After a larger unit, as in 1H30M, it can only be minutes.
var minutesOrMonths = regexp.MustCompile(`^\s*([\d.]{1,20})\s*M(?:[^A-Za-z]|$)`)

// NewLayer is one of a schedule's layers, as it is written.
type NewLayer struct {
	Name         Clearable   `json:"name,omitzero"`
	Users        []string    `json:"users,omitempty" doc:"Usernames or IDs, in the order of their turns. Without a new start, whoever is on call stays"`
	Team         Clearable   `json:"team,omitzero" doc:"Instead of users: the team whose current members take turns"`
	Start        Clearable   `json:"start,omitzero" doc:"When the first turn begins, in local time; by default now" example:"2027-03-01T09:00"`
	End          Clearable   `json:"end,omitzero" doc:"When the layer ends, if it does"`
	Rotate       Clearable   `json:"rotate,omitzero" doc:"The length of a turn, such as 12h, 1d or 1mo; 1w by default" example:"1w"`
	Restrictions []NewWindow `json:"restrictions,omitempty" doc:"The only hours in which the layer has someone"`

	TimeZone       Clearable          `json:"time_zone,omitzero" doc:"The zone of its start, its turns and its restrictions; by default the schedule's"`
	Mode           events.LayerMode   `json:"mode,omitempty" doc:"replace (the default) hides the earlier layers, add joins them, and shadow is for learning"`
	SkipEmptyTurns bool               `json:"skip_empty_turns,omitempty" doc:"Whether a turn with none of the restrictions' hours is left out of the count"`
	Holidays       Clearable          `json:"holidays,omitzero" doc:"A calendar, whose holidays the layer follows"`
	OnHolidays     events.HolidayRule `json:"on_holidays,omitempty" doc:"skip (the default) has nobody, include covers the whole day, only covers no other day"`
}

func (in NewLayer) people(f *form, field string, present []events.Target) (layer events.Layer) {
	f.text(field+".name", &layer.Name, in.Name, maxNameLength)
	optionalEnum(f, field+".mode", &layer.Mode, in.Mode, events.LayerReplace, events.LayerAdd, events.LayerShadow)
	if layer.Mode == events.LayerReplace {
		layer.Mode = ""
	}
	if (in.Team.Text == "") == (len(in.Users) == 0) {
		f.reject(field, "needs either users or a team to rotate through")
	} else if in.Team.Text != "" {
		team := f.target(field+".team", "team:"+strings.TrimPrefix(in.Team.Text, "team:"), present...)
		layer.Team = events.TeamID(team.ID)
		if team.Descendants {
			f.reject(field+".team", "must be one team, without those below it")
		}
	}
	if f.tooMany(field+".users", len(in.Users), routing.MostInRoster) {
		return layer
	}
	for i, ref := range in.Users {
		layer.Users = append(layer.Users, f.responder(fmt.Sprintf("%s.users[%d]", field, i), ref, present...))
	}
	return layer
}

// times reads a layer's times. A missing start stays empty, since the layer may inherit the start of a stored layer.
func (in NewLayer) times(f *form, field string, layer *events.Layer, zone events.TimeZone) {
	f.timeZoneIn(field+".time_zone", &layer.TimeZone, in.TimeZone)
	zone = cmp.Or(layer.TimeZone, zone)
	if in.Start.Text != "" {
		layer.Start = f.localTime(field+".start", in.Start.Text, zone)
	}
	if in.End.Text != "" {
		layer.End = f.localTime(field+".end", in.End.Text, zone)
	}
	if match := wholeMonths.FindStringSubmatch(in.Rotate.Text); match != nil {
		layer.Months = f.turnMonths(field+".rotate", match[1])
	} else {
		layer.Rotate = f.turnLength(field+".rotate", in.Rotate)
	}
	layer.Restrictions = f.windows(field+".restrictions", in.Restrictions)
	layer.SkipEmptyTurns = in.SkipEmptyTurns
	if layer.SkipEmptyTurns && len(layer.Restrictions) > 0 && time.Duration(layer.Rotate)%time.Minute != 0 {
		f.reject(field+".skip_empty_turns", "needs a turn of whole minutes, and rotate is %s", layer.Rotate)
	}
}

// holidays reads a layer's calendar. A calendar that the caller cannot see stays with the same layer, or else with the layer of the same number.
func (in NewLayer) holidays(f *form, field string, layer *events.Layer, stored []events.Layer, index int) {
	same := func(old events.Layer) bool {
		return old.Name == layer.Name && old.Team == layer.Team && slices.Equal(old.Users, layer.Users) && reflect.DeepEqual(old.Restrictions, layer.Restrictions)
	}
	if moved := slices.IndexFunc(stored, same); moved >= 0 && (index >= len(stored) || !same(stored[index])) {
		index = moved
	}
	if index < len(stored) {
		layer.Holidays = stored[index].Holidays
	}
	// The layer may have moved, and its calendar may have been deleted.
	if slices.ContainsFunc(stored, func(old events.Layer) bool { return old.Holidays != "" && string(old.Holidays) == in.Holidays.Text }) {
		layer.Holidays = events.CalendarID(in.Holidays.Text)
	}
	resourceRef(f, field+".holidays", events.KindCalendar, &layer.Holidays, replacing(f, layer.Holidays, in.Holidays))
	if layer.Holidays != "" {
		layer.OnHolidays = events.HolidaysSkip
	} else if in.OnHolidays != "" && in.Holidays.Text == "" {
		f.reject(field+".on_holidays", "needs holidays, which names the calendar")
	}
	optionalEnum(f, field+".on_holidays", &layer.OnHolidays, in.OnHolidays, events.HolidaysSkip, events.HolidaysInclude, events.HolidaysOnly)
}

// turnMonths returns one after an error, so that the rest of the input can still be checked.
func (f *form) turnMonths(field, number string) int {
	months, err := strconv.Atoi(number)
	if err != nil || months < 1 || months > maxMonths {
		f.reject(field, "a turn can last a whole number of months from 1 to %d; write one like 1mo, or use weeks", maxMonths)
		return 1
	}
	return months
}

// turnLength reads the length of a turn. It returns the default after an error too, so that the rest of the input can still be checked.
func (f *form) turnLength(field string, given Clearable) events.Duration {
	if given.Text == "" {
		return DefaultRotation
	}
	if match := minutesOrMonths.FindStringSubmatch(given.Text); match != nil {
		f.reject(field, "%s could mean minutes or months; for minutes write %sm, and for months %[2]smo", quote(given.Text), match[1])
		return DefaultRotation
	}
	var length events.Duration
	f.duration(field, &length, given)
	if length < minRotation {
		f.reject(field, "a rotation cannot have a length of zero, or of less than %s; write one like 12h, 1d or 1w", minRotation)
		return DefaultRotation
	}
	return length
}

// startLayers starts now each layer that has no start yet, and checks the ends against the starts.
func (f *form) startLayers(settings *events.ScheduleSettings) {
	for i := range settings.Layers {
		layer := &settings.Layers[i]
		if layer.Start == "" {
			layer.Start = events.LocalTimeOf(f.Now().In(settings.ZoneOf(*layer).Location()).Truncate(time.Minute))
		}
		if layer.End != "" && !layer.End.Reading().After(layer.Start.Reading()) {
			f.reject(fmt.Sprintf("layers[%d].end", i), "must be after the layer's start, %s", layer.Start)
		}
	}
}
