package alertmanager

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config/configfile"
)

const (
	longestMonth = 31
	lastYear     = 9999
)

var (
	errWeekday    = errors.New("write a day like monday, or a range like monday:friday; a week runs from sunday to saturday")
	errDayOfMonth = errors.New("write 1 to 31, -1 for the last day, or a range like 1:7 or -3:-1 that ends after it begins")
	errMonth      = errors.New("write a month like january or 1, or a range like june:august that ends in the same year")
	errYear       = errors.New("write a year like 2027, or a range like 2027:2029")
)

// readRanges reads a list of single values and FIRST:LAST ranges. some is false if the list is given and allows no value.
func readRanges[T comparable](c *converter, s *settings, key string, parse func(first, last string) ([]T, error)) (all []T, some bool) {
	list, met := s.get(key), map[T]bool{}
	for _, item := range c.list(list, key) {
		first, last, isRange := strings.Cut(strings.ToLower(c.text(item, "each of "+key)), ":")
		if !isRange {
			last = first
		}
		values, err := parse(first, last)
		if err != nil {
			c.fault(item.Line, "%s cannot be one of %s: %v", quote(item.Text), key, err)
		}
		for _, value := range values {
			if !met[value] {
				all, met[value] = append(all, value), true
			}
		}
	}
	return all, list.Kind == configfile.Null || len(all) > 0
}

// numbers reads the ends of a range. An end can also be one of the names, which count from one.
func numbers(firstText, lastText string, names ...string) (first, last int, ok bool) {
	number := func(text string) (int, error) {
		if i := slices.Index(names, text); i >= 0 {
			return i + 1, nil
		}
		return strconv.Atoi(text)
	}
	first, firstErr := number(firstText)
	last, lastErr := number(lastText)
	return first, last, firstErr == nil && lastErr == nil
}

func weekdayRange(firstName, lastName string) (days []events.Weekday, err error) {
	names := []string{"sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"}
	first, last := slices.Index(names, firstName), slices.Index(names, lastName)
	if first < 0 || first > last {
		return nil, errWeekday
	}
	for day := first; day <= last; day++ {
		days = append(days, events.Weekdays()[(day+6)%7])
	}
	return days, nil
}

// dayOfMonthRange keeps the numbers, since a calendar too cuts a range off at the ends of a short month.
func dayOfMonthRange(firstText, lastText string) ([]events.DayRange, error) {
	first, last, ok := numbers(firstText, lastText)
	valid := func(day int) bool { return day != 0 && day >= -longestMonth && day <= longestMonth }
	fromStart := func(day int) int { return (day + longestMonth + 1) % (longestMonth + 1) }
	switch {
	case !ok || !valid(first) || !valid(last) || first < 0 && last > 0 || fromStart(first) > fromStart(last):
		return nil, errDayOfMonth
	case first == last:
		return []events.DayRange{events.DayRange(strconv.Itoa(first))}, nil
	}
	return []events.DayRange{events.DayRange(fmt.Sprintf("%d:%d", first, last))}, nil
}

// monthRange allows numbers that are no months, as older Alertmanagers do. They match nothing.
func monthRange(firstText, lastText string) ([]events.Month, error) {
	var names []string
	for month := time.January; month <= time.December; month++ {
		names = append(names, strings.ToLower(month.String()))
	}
	first, last, ok := numbers(firstText, lastText, names...)
	switch {
	case !ok || first > last:
		return nil, errMonth
	case last < 1 || first > len(names):
		return nil, nil
	}
	return events.Months()[max(first, 1)-1 : min(last, len(names))], nil
}

func yearRange(firstText, lastText string) ([]events.DateRange, error) {
	first, last, ok := numbers(firstText, lastText)
	switch {
	case !ok || first > last:
		return nil, errYear
	case last < 1 || first > lastYear:
		return nil, nil
	}
	return []events.DateRange{events.DateRange(fmt.Sprintf("%04d-01-01:%04d-12-31", max(first, 1), min(last, lastYear)))}, nil
}
