package commands

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/timeparse"
	"github.com/muster-oncall/muster/internal/parse/zones"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxWindows = 50
	// Rotations count in nanoseconds from their start, and a time.Duration holds only 292 years.
	firstYear, lastYear = 1971, 2200
)

var (
	timeOfDay = regexp.MustCompile(`^(\d{1,2})(?:[:.h](\d\d)(?::00)?)?\s*([ap]m)?$`)
	dayNames  = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	dayGroups = map[string]string{"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}
)

// NewWindow is some hours of each week, as they are written.
type NewWindow struct {
	Days []string `json:"days,omitempty" doc:"The days on which it begins, such as mon or mon-fri; by default every day"`
	From string   `json:"from,omitempty" doc:"By default 00:00" example:"09:00"`
	To   string   `json:"to,omitempty" doc:"By default 24:00. If it is before from, it is on the next day" example:"17:00"`

	DaysOfMonth []string `json:"days_of_month,omitempty" doc:"For a calendar: only on these days, such as 1, 1:7, or -1 for the month's last day"`
	Months      []string `json:"months,omitempty" doc:"For a calendar: only in these months, such as jan or jun-aug"`
	Dates       []string `json:"dates,omitempty" doc:"For a calendar: only on these dates, such as 2027-03-01 or 2027-03-01:2027-03-14"`
	TimeZone    string   `json:"time_zone,omitempty" doc:"For a calendar: the window's own zone; by default the calendar's"`
}

// WrittenWindow converts a stored window back to its input form.
func WrittenWindow(window events.Window) NewWindow {
	return NewWindow{
		Days: asTexts(window.Days), From: string(window.From), To: string(window.To),
		DaysOfMonth: asTexts(window.DaysOfMonth), Months: asTexts(window.Months), Dates: asTexts(window.Dates), TimeZone: string(window.TimeZone),
	}
}

func (f *form) timeZone(into *events.TimeZone, given Clearable) {
	f.timeZoneIn("time_zone", into, given)
}

func (f *form) timeZoneIn(field string, into *events.TimeZone, given Clearable) {
	if !given.Given {
		return
	}
	*into = ""
	if strings.TrimSpace(given.Text) == "" {
		return
	}
	var nearest []string
	*into, nearest = zones.Find(given.Text)
	if *into == "" {
		// The names nearest to PST or UTC+2 are other offsets, which never change their clocks.
		var advice string
		if !strings.Contains(nearest[0], "/") {
			advice = "; one that follows clock changes is named after a city, like Europe/Berlin"
		}
		f.reject(field, "%s is not a time zone; the nearest names are %s%s", quote(given.Text), OneOf(nearest), advice)
	}
}

// requiredTimeZone is like timeZone, but falls back to the account's zone, and then to UTC.
func (f *form) requiredTimeZone(into *events.TimeZone, given Clearable) {
	f.timeZone(into, given)
	*into = cmp.Or(*into, f.State.Account.TimeZone, "UTC")
}

// parseTime reads a time, and reports whether the text gave its own zone. zone is used only in the error message.
func (f *form) parseTime(field, given string, zone events.TimeZone) (at time.Time, zoned bool) {
	at, zoned, ok := timeparse.ParseTyped(given)
	if !ok || at.Year() < firstYear || at.Year() > lastYear {
		f.reject(field, "%s is not a time in the years %d to %d; write one like 2027-03-01T09:00, which is read in %s", quote(given), firstYear, lastYear, zone)
	}
	return at, zoned
}

func (f *form) localTime(field, given string, zone events.TimeZone) events.LocalTime {
	at, zoned := f.parseTime(field, given, zone)
	if zoned {
		at = at.In(zone.Location())
	}
	return events.LocalTimeOf(at)
}

func (f *form) instant(field, given string, zone events.TimeZone) time.Time {
	at, zoned := f.parseTime(field, given, zone)
	if !zoned {
		at = routing.Instant(zone.Location(), at)
	}
	return storable(at)
}

// windows reads a layer's restrictions, which are the same in every week.
func (f *form) windows(field string, given []NewWindow) (windows []events.Window) {
	if f.tooMany(field, len(given), maxWindows) {
		return nil
	}
	for i, in := range given {
		field := fmt.Sprintf("%s[%d]", field, i)
		if len(in.DaysOfMonth)+len(in.Months)+len(in.Dates) > 0 || in.TimeZone != "" {
			f.reject(field, "can only have days, from and to; for the rest, give the layer a start, an end, holidays or a time_zone")
		}
		windows = append(windows, f.window(field, in))
	}
	return windows
}

func (f *form) window(field string, in NewWindow) events.Window {
	window := events.Window{
		Days: f.days(field+".days", in.Days), From: f.timeOfDay(field+".from", cmp.Or(in.From, "00:00")), To: f.timeOfDay(field+".to", cmp.Or(in.To, "24:00")),
	}
	if window.From == window.To || window.From == "24:00" {
		f.reject(field, "has no open hours; for whole days, write from 00:00 to 24:00")
	}
	return window
}

func (f *form) timeOfDay(field, given string) events.TimeOfDay {
	hour, minute := -1, 0
	if parts := timeOfDay.FindStringSubmatch(foldCase(given)); parts != nil {
		hour, _ = strconv.Atoi(parts[1]) // They are digits.
		minute, _ = strconv.Atoi(parts[2])
		half := parts[3]
		switch {
		case half == "":
		case hour < 1 || hour > 12:
			hour = -1
		case half == "am":
			hour %= 12
		default:
			hour = hour%12 + 12
		}
	}
	if hour < 0 || minute > 59 || hour*60+minute > 24*60 {
		f.reject(field, "%s is not a time of day; write one like 09:00 or 17:30", quote(given))
	}
	return events.TimeOfDay(fmt.Sprintf("%02d:%02d", hour, minute))
}

func (f *form) days(field string, given []string) []events.Weekday {
	if given == nil {
		return events.Weekdays()
	}
	if len(given) == 0 {
		f.reject(field, "is empty; name some days, or leave it out for every day")
		return nil
	}
	index := func(name string) int {
		return slices.IndexFunc(dayNames, func(full string) bool { return len(foldCase(name)) >= 2 && strings.HasPrefix(full, foldCase(name)) })
	}
	var chosen [7]bool
	for text := range strings.SplitSeq(strings.Join(given, ","), ",") {
		spelled := cmp.Or(dayGroups[foldCase(text)], text)
		from, to, isRange := strings.Cut(strings.ReplaceAll(spelled, "–", "-"), "-")
		if !isRange {
			to = from
		}
		first, last := index(from), index(to)
		if first < 0 || last < 0 {
			f.reject(field, "%s is not a day; write mon, tue, wed, thu, fri, sat or sun, or a range like mon-fri", quote(text))
			return nil
		}
		for i := range (last-first+7)%7 + 1 {
			chosen[(first+i)%7] = true
		}
	}
	return slices.DeleteFunc(events.Weekdays(), func(day events.Weekday) bool { return !chosen[index(string(day))] })
}
