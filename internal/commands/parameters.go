package commands

import (
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/timeparse"
	"github.com/muster-oncall/muster/routing"
)

// TimeParameter reads a time in a query. zone applies unless the text gives its own. An empty text gives the fallback.
func TimeParameter(name, written string, fallback time.Time, zone *time.Location) (time.Time, error) {
	if written == "" {
		return fallback, nil
	}
	// The + of a zone that was not percent-encoded arrives as a space.
	if date, offset, cut := strings.Cut(written, " "); cut && strings.Contains(date, "T") {
		written = date + "+" + offset
	}
	at, zoned, ok := timeparse.ParseTyped(written)
	if !ok || at.UTC().Year() > 9999 || at.UTC().Year() < 1 {
		return at, InvalidField(name, "is not a time; write one like 2027-03-01T09:00:00Z")
	}
	if !zoned {
		at = routing.Instant(zone, at)
	}
	return at.UTC(), nil
}

// CheckRange refuses a range that is empty or too long, before any work is done on it.
func CheckRange(from, to time.Time, longest time.Duration) error {
	switch {
	case !from.Before(to):
		return InvalidField("from", "must be before to, which is %s", to.Format(time.RFC3339))
	case to.Sub(from) > longest:
		return InvalidField("to", "the range is longer than the limit of %d days; ask for a part at a time", longest/day)
	case from.Year() < firstYear || to.Year() > lastYear:
		return InvalidField("from", "the range is beyond the limit of the years %d to %d", firstYear, lastYear)
	}
	return nil
}

// ParseTime reads a time, which is in UTC unless it gives its zone. It also reads a time relative to now, like -2h or +1d.
func ParseTime(name, written string, now time.Time) (time.Time, error) {
	return ParseTimeIn(name, written, now, time.UTC)
}

// ParseTimeIn is ParseTime with another default zone.
func ParseTimeIn(name, written string, now time.Time, zone *time.Location) (time.Time, error) {
	// A + that was not percent-encoded arrives as a space.
	length, err := events.ParseDuration(strings.TrimLeft(written, "+- "))
	if err == nil && strings.ContainsAny(written[:1], "+- ") {
		if written[0] == '-' {
			length = -length
		}
		return length.After(now), nil
	}
	at, err := TimeParameter(name, written, now, zone)
	// Rotations cannot be counted further, and nothing else changes by itself.
	if limit := time.Date(lastYear, 12, 31, 0, 0, 0, 0, time.UTC); at.After(limit) {
		return limit, err
	}
	return at, err
}
