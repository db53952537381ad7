package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// PayTime divides time on call so that each moment counts once, in the first of these that applies.
type PayTime struct{ Holiday, Weekend, Night, Day time.Duration }

// DividePay divides the time of one user's shifts by the clock of their own zone. Time in several shifts counts once.
func DividePay(zone *time.Location, shifts []Shift, dates []events.Holiday) (pay PayTime) {
	for _, during := range mergedSpans(shifts) {
		last := readingAt(zone, during.end)
		for reading := readingAt(zone, during.start); !reading.After(last); {
			night, period := nights.at(reading)
			weekend, _ := weekends.at(reading)
			part := period.instants(zone).within(during)
			length := max(part.end.Sub(part.start), 0)
			switch {
			case holidays(dates).has(reading):
				pay.Holiday += length
			case weekend:
				pay.Weekend += length
			case night:
				pay.Night += length
			default:
				pay.Day += length
			}
			reading = period.end
		}
	}
	return pay
}

func mergedSpans(shifts []Shift) (spans []span) {
	byStart := slices.SortedFunc(slices.Values(shifts), func(a, b Shift) int { return a.Start.Compare(b.Start) })
	for _, shift := range byStart {
		if last := len(spans) - 1; last >= 0 && !shift.Start.After(spans[last].end) {
			spans[last].end = latest(spans[last].end, shift.End)
		} else {
			spans = append(spans, span{shift.Start, shift.End})
		}
	}
	return spans
}
