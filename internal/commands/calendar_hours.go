package commands

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
)

const maxDateRanges = 100

var (
	dayRange = regexp.MustCompile(`^(-?\d{1,2})(?:\s*(?::|\.\.|-|–|to)\s*(-?\d{1,2}))?$`)
	// rangeMarks separate the ends of a range of dates, which have hyphens of their own.
	rangeMarks = []string{":", "..", " to ", " - ", "–", "/"}
)

func asTexts[T ~string](list []T) (texts []string) {
	for _, item := range list {
		texts = append(texts, string(item))
	}
	return texts
}

func (f *form) calendarHours(given []NewWindow) (windows []events.Window) {
	if f.tooMany("hours", len(given), maxWindows) {
		return nil
	}
	for i, in := range given {
		field := fmt.Sprintf("hours[%d]", i)
		window := f.window(field, in)
		window.DaysOfMonth = f.daysOfMonth(field+".days_of_month", in.DaysOfMonth)
		window.Months = f.months(field+".months", in.Months)
		window.Dates = f.dateRanges(field+".dates", in.Dates)
		f.timeZoneIn(field+".time_zone", &window.TimeZone, Given(in.TimeZone))
		f.needsUpgrade(!window.Weekly(), "a calendar with days_of_month, months, dates or several time zones")
		windows = append(windows, window)
	}
	return windows
}

// commaSeparated yields the entries of a list, whose items may each hold several.
func commaSeparated(list []string) (entries []string) {
	for entry := range strings.SplitSeq(strings.Join(list, ","), ",") {
		if entry = foldCase(entry); entry != "" {
			entries = append(entries, entry)
		}
	}
	return entries
}

func (f *form) daysOfMonth(field string, given []string) (ranges []events.DayRange) {
	entries := commaSeparated(given)
	if f.tooMany(field, len(entries), maxDateRanges) {
		return nil
	}
	for _, text := range entries {
		var first, last int
		if parts := dayRange.FindStringSubmatch(strings.ReplaceAll(text, "last", "-1")); parts != nil {
			first, _ = strconv.Atoi(parts[1]) // They are numbers.
			last, _ = strconv.Atoi(cmp.Or(parts[2], parts[1]))
		}
		// A negative day is counted in the longest month, where a range that ends with one has the most room.
		inLongestMonth := func(day int) int { return (day + 32) % 32 }
		switch {
		case first == 0 || last == 0 || max(first, -first, last, -last) > 31:
			f.reject(field, "%s is not a day of the month; write 1 to 31, -1 for the last day, or a range like 1:7", quote(text))
		case inLongestMonth(first) > inLongestMonth(last):
			f.reject(field, "%s ends before it begins; for the turn of the month, write two ranges like 28:-1 and 1:3", quote(text))
		case first == last:
			ranges = append(ranges, events.DayRange(strconv.Itoa(first)))
		default:
			ranges = append(ranges, events.DayRange(fmt.Sprintf("%d:%d", first, last)))
		}
	}
	return ranges
}

func (f *form) months(field string, given []string) []events.Month {
	var chosen [12]bool
	for _, text := range commaSeparated(given) {
		from, to, _ := strings.Cut(strings.NewReplacer("–", "-", ":", "-", "..", "-", " to ", "-").Replace(text), "-")
		first, last := monthIndex(from), monthIndex(cmp.Or(to, from))
		if first < 0 || last < 0 {
			f.reject(field, "%s is not a month; write one like jan or 1, or a range like jun-aug", quote(text))
			return nil
		}
		for i := range (last-first+12)%12 + 1 {
			chosen[(first+i)%12] = true
		}
	}
	var months []events.Month
	for i, month := range events.Months() {
		if chosen[i] {
			months = append(months, month)
		}
	}
	return months
}

// monthIndex counts from zero in January. It is negative for a text that is not a month.
func monthIndex(text string) int {
	text = strings.TrimSpace(text)
	number, _ := strconv.Atoi(text) // A name gives zero.
	for month := time.January; month <= time.December; month++ {
		if number == int(month) || len(text) >= 3 && strings.HasPrefix(strings.ToLower(month.String()), text) {
			return int(month) - 1
		}
	}
	return -1
}

func (f *form) dateRanges(field string, given []string) (ranges []events.DateRange) {
	if f.tooMany(field, len(given), maxDateRanges) {
		return nil
	}
	for _, text := range given {
		first, last := parseDateRange(text)
		switch {
		case first == "":
			f.reject(field, "%s is not a date or a range of dates; write one like 2027-03-01 or 2027-03-01:2027-03-14", quote(text))
		case first > last:
			f.reject(field, "%s ends before it begins", quote(text))
		case first == last:
			ranges = append(ranges, events.DateRange(first))
		default:
			ranges = append(ranges, events.DateRange(first+":"+last))
		}
	}
	return ranges
}

// parseDateRange returns both ends as ISO 8601 dates, or empty texts.
func parseDateRange(text string) (first, last string) {
	if date, ok := parseDate(text); ok {
		return date.Format(time.DateOnly), date.Format(time.DateOnly)
	}
	for _, mark := range rangeMarks {
		from, to, _ := strings.Cut(text, mark)
		start, startOK := parseDate(from)
		end, endOK := parseDate(to)
		if startOK && endOK {
			return start.Format(time.DateOnly), end.Format(time.DateOnly)
		}
	}
	return "", ""
}
