package routing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// layerModel works out a layer's shifts by walking through its turns, where the code divides.
type layerModel struct {
	zone           *time.Location
	start          time.Time
	days, months   int
	weekdays       []time.Weekday
	from, to       int
	skipEmptyTurns bool
}

func drawLayerModel(t *rapid.T) layerModel {
	zone := events.TimeZone(world.Pick(t, "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "America/New_York", "Asia/Kolkata")).Location()
	m := layerModel{zone: zone, from: rapid.IntRange(4, 12).Draw(t, "from"), to: rapid.IntRange(13, 22).Draw(t, "to"), skipEmptyTurns: rapid.Bool().Draw(t, "skip")}
	m.start = time.Date(2027, 3, rapid.IntRange(2, 31).Draw(t, "day"), rapid.IntRange(4, 22).Draw(t, "hour"), 0, 0, 0, zone)
	if rapid.Bool().Draw(t, "monthly") {
		m.months = rapid.IntRange(1, 13).Draw(t, "months")
	} else {
		m.days = rapid.IntRange(1, 9).Draw(t, "days")
	}
	m.weekdays = rapid.SliceOfNDistinct(rapid.SampledFrom([]time.Weekday{0, 1, 2, 3, 4, 5, 6}), 1, 6, rapid.ID).Draw(t, "weekdays")
	return m
}

func (m layerModel) String() string {
	var days []string
	for _, weekday := range m.weekdays {
		days = append(days, weekday.String())
	}
	rotate := fmt.Sprint(m.days, "d")
	if m.months > 0 {
		rotate = fmt.Sprint(m.months, "mo")
	}
	return fmt.Sprintf(`{"users":["ana","ben","cleo"],"time_zone":%q,"start":%q,"rotate":%q,"skip_empty_turns":%t,`+
		`"restrictions":[{"days":[%q],"from":"%d:00","to":"%d:00"}]}`,
		m.zone, m.start.Format("2006-01-02T15:04"), rotate, m.skipEmptyTurns, strings.Join(days, ","), m.from, m.to)
}

func (m layerModel) turnStart(turn int) time.Time {
	month := m.start.Month() + time.Month(turn*m.months)
	date := m.start.Day() + turn*m.days
	if m.months > 0 {
		date = min(date, time.Date(m.start.Year(), month+1, 0, 12, 0, 0, 0, m.zone).Day())
	}
	return time.Date(m.start.Year(), month, date, m.start.Hour(), 0, 0, 0, m.zone)
}

// shifts returns every shift that belongs to a turn which starts before a time.
func (m layerModel) shifts(w *world.World, until time.Time) (shifts []routing.Shift) {
	for turn, counted := 0, 0; m.turnStart(turn).Before(until); turn++ {
		start, end, before := m.turnStart(turn), m.turnStart(turn+1), len(shifts)
		for date := start.Day(); ; date++ {
			at := func(hour int) time.Time { return time.Date(start.Year(), start.Month(), date, hour, 0, 0, 0, m.zone) }
			if !at(m.from).Before(end) {
				break
			}
			shift := routing.Shift{User: w.UserID([]string{"ana", "ben", "cleo"}[counted%3]), Start: at(m.from), End: at(m.to)}.Within(start, end)
			if slices.Contains(m.weekdays, at(12).Weekday()) && shift.End.After(shift.Start) {
				shifts = append(shifts, shift)
			}
		}
		if len(shifts) > before || !m.skipEmptyTurns {
			counted++
		}
	}
	return shifts
}

func TestLayerKeepsItsOwnZonesHoursMonthsAndSkippedTurnsForTenYears(t *testing.T) {
	world.Check(t, func(t *rapid.T) {
		w, model := world.New(t), drawLayerModel(t)
		w.People("ana", "ben", "cleo")
		w.Schedule(fmt.Sprintf(`{"slug":"s1","time_zone":"Pacific/Auckland","layers":[%s]}`, model))
		from := model.start.AddDate(0, 0, rapid.IntRange(0, 3660).Draw(t, "days on"))
		to := from.AddDate(0, 8, 0)
		want := slices.DeleteFunc(model.shifts(w, to), func(shift routing.Shift) bool { return !shift.End.After(from) || !shift.Start.Before(to) })
		if diff := cmp.Diff(want, w.Shifts("s1", from, to)); diff != "" {
			t.Fatalf("%s (-want +got):\n%s", model, diff)
		}
	})
}
