package events

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	day  = 24 * time.Hour
	week = 7 * day

	maxDuration = 520 * week
)

// Duration is a length of time that is written like 500ms, 15m, 1h30m, 2d or 1w.
type Duration time.Duration

type durationUnit struct {
	name  string
	size  time.Duration
	words string
}

var (
	durationPart = regexp.MustCompile(`^(\d+(?:\.\d+)?)\s*([a-z]+)\s*`)

	durationUnits = []durationUnit{
		{"w", week, "week weeks"}, {"d", day, "day days"}, {"h", time.Hour, "hr hrs hour hours"},
		{"m", time.Minute, "min mins minute minutes"}, {"s", time.Second, "sec secs second seconds"}, {"ms", time.Millisecond, ""},
	}

	errDurationSyntax = errors.New("write a duration like 500ms, 15m, 1h30m, 2d or 1w")
	errDurationLength = errors.New("a duration can be at most 520w")
)

// ParseDuration reads a duration. A day is always 24 hours.
func ParseDuration(text string) (Duration, error) {
	rest := strings.ToLower(strings.TrimSpace(text))
	if rest == "0" {
		return 0, nil
	}
	if rest == "" {
		return 0, errDurationSyntax
	}
	var total float64
	for rest != "" {
		part := durationPart.FindStringSubmatch(rest)
		if part == nil {
			return 0, errDurationSyntax
		}
		count, err := strconv.ParseFloat(part[1], 64)
		if err != nil {
			return 0, errDurationLength
		}
		i := slices.IndexFunc(durationUnits, func(u durationUnit) bool {
			return u.name == part[2] || slices.Contains(strings.Fields(u.words), part[2])
		})
		if i < 0 {
			return 0, errDurationSyntax
		}
		total += count * float64(durationUnits[i].size)
		rest = rest[len(part[0]):]
	}
	if total > float64(maxDuration) {
		return 0, errDurationLength
	}
	return Duration(time.Duration(total).Round(time.Millisecond)), nil
}

// String writes the duration to the millisecond, largest unit first.
func (d Duration) String() string {
	var text strings.Builder
	rest := time.Duration(d)
	for _, unit := range durationUnits {
		if rest >= unit.size {
			text.WriteString(strconv.FormatInt(int64(rest/unit.size), 10) + unit.name)
			rest %= unit.size
		}
	}
	if text.Len() == 0 {
		return "0s"
	}
	return text.String()
}

// DurationBetween returns the time from start to end in the range and precision that can be stored.
func DurationBetween(start, end time.Time) Duration {
	return Duration(min(max(end.Sub(start), 0), maxDuration).Truncate(time.Millisecond))
}

// After returns the moment that lies this long after start.
func (d Duration) After(start time.Time) time.Time { return start.Add(time.Duration(d)) }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDuration(string(text))
	return err
}
