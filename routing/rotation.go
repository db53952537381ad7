package routing

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const weekLength = 7 * day

// rotation is a layer whose times are wall-clock readings in its zone. It finds a turn by
// division, not by iteration, so an old rotation costs no more than a new rotation.
type rotation struct {
	span
	zone *time.Location
	// A turn lasts either rotate or months.
	rotate time.Duration
	months int
	week   *week
	mode   events.LayerMode
	// counted is set if empty turns are skipped. counted[i] is how many of the first i turns have hours, until the pattern repeats.
	counted    []int64
	holidays   holidays
	onHolidays events.HolidayRule
	events.Roster
}

// newRotation leaves the roster and the holidays empty.
func newRotation(layer events.Layer, zone events.TimeZone) rotation {
	r := rotation{
		span: span{layer.Start.Reading(), cmp.Or(layer.End.Reading(), forever)}, zone: zone.Location(),
		rotate: time.Duration(layer.Rotate), months: layer.Months, mode: layer.Mode, onHolidays: layer.OnHolidays,
	}
	if len(layer.Restrictions) > 0 {
		r.week = newWeek(layer.Restrictions)
	}
	if layer.SkipEmptyTurns {
		r.counted = r.countTurnsWithHours()
	}
	return r
}

// countTurnsWithHours returns the value for counted, or nil if no turn is empty. A pattern of whole minutes repeats within 10,080 turns.
func (r rotation) countTurnsWithHours() []int64 {
	if r.week == nil || r.months > 0 || r.rotate >= weekLength || r.rotate%time.Minute != 0 {
		return nil
	}
	turns := int64(weekLength / gcd(r.rotate, weekLength))
	counted := make([]int64, turns+1)
	for turn := range turns {
		counted[turn+1] = counted[turn] + int64(boolToInt(r.week.overlaps(r.turnSpan(turn))))
	}
	return counted
}

func gcd[T ~int64](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// overlaps reports whether some of a span of readings is in the open hours.
func (w *week) overlaps(readings span) bool {
	for at := readings.start; at.Before(readings.end); {
		open, period := w.at(at)
		if open {
			return true
		}
		at = period.end
	}
	return false
}

// elapsedTurns returns how many turns have ended by a reading, including empty ones.
func (r rotation) elapsedTurns(reading time.Time) int64 {
	if r.months == 0 {
		return int64(max(reading.Sub(r.start), 0) / r.rotate)
	}
	months := (reading.Year()-r.start.Year())*12 + int(reading.Month()-r.start.Month())
	turn := int64(max(months, 0) / r.months)
	if turn > 0 && r.turnStart(turn).After(reading) {
		turn--
	}
	return turn
}

// turnStart returns the start of a turn. In a month that lacks the start's day, a turn begins on the month's last day.
func (r rotation) turnStart(elapsed int64) time.Time {
	if r.months == 0 {
		return r.start.Add(time.Duration(elapsed) * r.rotate)
	}
	firstOfMonth := r.start.AddDate(0, 0, 1-r.start.Day()).AddDate(0, int(elapsed)*r.months, 0)
	return firstOfMonth.AddDate(0, 0, min(r.start.Day(), daysInMonth(firstOfMonth))-1)
}

func (r rotation) turnSpan(elapsed int64) span {
	start := r.turnStart(elapsed)
	if r.months == 0 {
		return span{start, start.Add(r.rotate)}
	}
	return span{start, r.turnStart(elapsed + 1)}
}

// turnAt returns the number of the turn at a reading. A skipped turn has the number of the next turn that has hours.
func (r rotation) turnAt(reading time.Time) int64 {
	elapsed := r.elapsedTurns(reading)
	if r.counted == nil {
		return elapsed
	}
	pattern := int64(len(r.counted) - 1)
	return elapsed/pattern*r.counted[pattern] + r.counted[elapsed%pattern]
}

// userIndex returns the index in Users of the person who has a turn.
func (r rotation) userIndex(turn int64) int {
	count := int64(len(r.Users))
	return int(((turn-r.Turn)%count + count) % count)
}

// at returns whose turn it is, if anyone's, and the span of time for which that is true.
func (r rotation) at(moment time.Time) (user events.UserID, turn int64, period span) {
	user, turn, readings := r.atReading(readingAt(r.zone, moment))
	return user, turn, readings.instants(r.zone)
}

func (r rotation) atReading(reading time.Time) (user events.UserID, turn int64, period span) {
	switch {
	case len(r.Users) == 0:
		return "", 0, always
	case reading.Before(r.start):
		return "", 0, span{end: r.start}
	case !reading.Before(r.end):
		return "", 0, span{r.end, forever}
	}
	open, period := r.hoursAt(reading)
	period = period.within(r.span)
	if !open {
		return "", 0, period
	}
	turn = r.turnAt(reading)
	return r.Users[r.userIndex(turn)], turn, period.within(r.turnSpan(r.elapsedTurns(reading)))
}

// hoursAt reports whether the layer's restrictions and holidays let it have someone, and the span of readings for which that is true.
func (r rotation) hoursAt(reading time.Time) (open bool, period span) {
	open, period = true, always
	if r.week != nil {
		open, period = r.week.at(reading)
	}
	if r.onHolidays == "" {
		return open, period
	}
	midnight := reading.Truncate(day)
	today := span{midnight, midnight.Add(day)}
	holiday := r.holidays.has(reading)
	switch {
	case holiday && r.onHolidays == events.HolidaysInclude:
		return true, today
	case holiday && r.onHolidays == events.HolidaysSkip, !holiday && r.onHolidays == events.HolidaysOnly:
		return false, today
	}
	return open, period.within(today)
}

// NeverOnCall returns the people of a layer whose every turn falls outside its restrictions.
func NeverOnCall(schedule *projections.Schedule, layer int) (users []events.UserID) {
	r := newRotation(schedule.Layers[layer], schedule.ZoneOf(schedule.Layers[layer]))
	r.Roster = rosterOf(schedule, layer)
	counted := r.countTurnsWithHours()
	if r.counted != nil || counted == nil || len(r.Users) == 0 {
		return nil
	}
	// Over time, a position in the list gets each turn of the pattern whose number leaves the same remainder by step.
	pattern := int64(len(counted) - 1)
	step := gcd(pattern, int64(len(r.Users)))
	served := map[int64]bool{}
	for turn := range pattern {
		if counted[turn+1] > counted[turn] {
			served[int64(r.userIndex(turn))%step] = true
		}
	}
	onCall := map[events.UserID]bool{}
	for i, user := range r.Users {
		onCall[user] = onCall[user] || served[int64(i)%step]
	}
	return union(users, filter(r.Users, func(user events.UserID) bool { return !onCall[user] })...)
}
