package cli

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

// windowText splits a value such as "mon-fri 09:00-17:00" into the days and the two times. The times are optional.
var windowText = regexp.MustCompile(`^(.*?)\s*(?:(\d[\d:.]*\s*(?i:[ap]m)?)\s*[-–]\s*(\d[\d:.]*\s*(?i:[ap]m)?))?$`)

func (a *app) calendars() *cobra.Command {
	calendars := kind[views.Calendar]{noun: "calendar", path: "calendars", argument: "CALENDAR", sample: "office", details: func(c views.Calendar) {
		a.printFields(field{"Calendar", c.Slug}, field{"ID", string(c.ID)}, field{"Name", c.Name}, field{"Time zone", string(c.TimeZone)},
			field{"Hours", windows(c.Hours)}, field{"Holidays", commands.OneOf(c.Holidays)}, field{"Now", openNow(c)},
			field{"Owners", owners(c.Ownership)})
	}}
	const short = "Manage calendars: hours and holidays for SLAs, routes, silences, contacts and layers"
	return group("calendar", "calendars", short, resourceCommands(a, calendars, resourceHelp[views.Calendar]{
		create: `--time-zone Europe/Berlin --hours "mon-fri 09:00-17:00"`, update: "--holiday 12-25,2027-03-26",
		next: func(c views.Calendar) string {
			return "It is " + openNow(c) + ". Use it in a route, a silence, a contact, a layer or an SLA."
		},
		columns: []column[views.Calendar]{
			{"CALENDAR", func(c views.Calendar) string { return c.Slug }},
			{"TIME ZONE", func(c views.Calendar) string { return string(c.TimeZone) }},
			{"HOURS", func(c views.Calendar) string { return windows(c.Hours) }},
			{"OWNERS", func(c views.Calendar) string { return owners(c.Ownership) }},
		},
	}, func(cmd *cobra.Command, in *commands.CalendarChanges) **string {
		commonFlags(cmd, &in.Name, &in.Owners)
		textFlag(cmd, &in.TimeZone, "time-zone", "zone", "the time zone (default: the account's)")
		repeatedFlag(cmd, &in.Hours, "hours", "hours",
			`the open hours, such as "mon-fri 09:00-17:00", and any of days-of-month=1:7, months=jan-mar, dates=FIRST:LAST and time-zone=ZONE`, parseHours)
		listFlag(cmd, &in.Holidays, "holiday", "date", "a date, or MM-DD for every year; replaces the existing holidays")
		return &in.Slug
	})...)
}

func openNow(c views.Calendar) string {
	state := "closed"
	if c.Open {
		state = "open"
	}
	if c.ChangesAt == nil {
		return state
	}
	return state + " until " + formatShiftTime(*c.ChangesAt)
}

func parseHours(text string) (hours commands.NewWindow, _ error) {
	var weekly []string
	for word := range strings.FieldsSeq(text) {
		name, value, isSetting := strings.Cut(word, "=")
		switch name = strings.ReplaceAll(strings.ToLower(name), "_", "-"); {
		case !isSetting:
			weekly = append(weekly, word)
		case name == "days-of-month":
			hours.DaysOfMonth = append(hours.DaysOfMonth, words(value)...)
		case name == "months":
			hours.Months = append(hours.Months, words(value)...)
		case name == "dates":
			hours.Dates = append(hours.Dates, words(value)...)
		case name == "time-zone":
			hours.TimeZone = value
		default:
			return hours, fmt.Errorf("%q is not one of days-of-month, months, dates and time-zone", name)
		}
		if isSetting && value == "" {
			return hours, fmt.Errorf("%s has no value; write it without a space, such as months=jan-mar", name)
		}
	}
	parts := windowText.FindStringSubmatch(strings.Join(weekly, " "))
	hours.Days, hours.From, hours.To = words(parts[1]), parts[2], parts[3]
	return hours, nil
}

func windows(list []events.Window) string {
	var texts []string
	for _, window := range list {
		written := commands.WrittenWindow(window)
		text := fmt.Sprintf("%s %s-%s", strings.Join(written.Days, ","), window.From, window.To)
		add := func(name string, values ...string) {
			if value := strings.Join(values, ","); value != "" {
				text += " " + name + "=" + value
			}
		}
		add("days-of-month", written.DaysOfMonth...)
		add("months", written.Months...)
		add("dates", written.Dates...)
		add("time-zone", written.TimeZone)
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

// describeHours writes a condition such as "during office". joiner goes between its two parts.
func describeHours(hours views.Hours, joiner string) string {
	var parts []string
	if hours.During != nil {
		parts = append(parts, "during "+name(hours.During))
	}
	if hours.Outside != nil {
		parts = append(parts, "outside "+name(hours.Outside))
	}
	return strings.Join(parts, " "+joiner+" ")
}
