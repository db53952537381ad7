// Package timeparse reads times as people and programs write them.
package timeparse

import (
	"strconv"
	"strings"
	"time"
)

var layouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02", "20060102T150405Z0700",
}

// Parse reads RFC 3339 and its common variants, the dates of HTTP and email, and Unix seconds or
// milliseconds. It reports whether the text had a time zone. A time without a zone is read as UTC.
func Parse(written string) (at time.Time, zoned, ok bool) {
	written = strings.TrimSpace(written)
	full := strings.ToUpper(strings.Replace(strings.ReplaceAll(written, "/", "-"), " ", "T", 1))
	bare := strings.TrimSuffix(strings.TrimSuffix(full, "UTC"), "GMT")
	for _, layout := range layouts {
		if at, err := time.Parse(layout, strings.ReplaceAll(bare, " ", "")); err == nil {
			return at, bare != full || strings.Contains(layout, "Z"), true
		}
	}
	for _, layout := range []string{time.RFC1123Z, "Mon, 2 Jan 2006 15:04:05 GMT"} {
		if at, err := time.Parse(layout, written); err == nil {
			return at, true, true
		}
	}
	// The ranges cover the years 2001 to 5138, and do not overlap.
	n, _ := strconv.ParseFloat(written, 64)
	switch {
	case n >= 1e9 && n < 1e11:
		return time.UnixMilli(int64(n*1000 + 0.5)).UTC(), true, true
	case n >= 1e12 && n < 1e14:
		return time.UnixMilli(int64(n)).UTC(), true, true
	}
	return time.Time{}, false, false
}

// The position of the year, or the name of the month, shows which number is the day. 01/02/2027 is refused, since it has two readings.
var typedDates = []string{"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2 January 2006", "2 Jan 2006", "January 2 2006", "Jan 2 2006"}

// ParseTyped is like Parse, and also reads the dates that people type, such as 1 March 2027 09:00.
func ParseTyped(written string) (at time.Time, zoned, ok bool) {
	if at, zoned, ok := Parse(written); ok {
		return at, zoned, true
	}
	written = strings.Join(strings.Fields(strings.ReplaceAll(written, ",", " ")), " ")
	for _, date := range typedDates {
		for _, clock := range []string{"", " 15:04", " 15:04:05"} {
			if at, err := time.Parse(date+clock, written); err == nil {
				return at, false, true
			}
		}
	}
	return time.Time{}, false, false
}
