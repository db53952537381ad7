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
			field{"Hours", windows(c.Hours)}, field{"Holidays", commands.OneOf(c.Holidays)}, field{"Owners", owners(c.Ownership)})
	}}
	return group("calendar", "calendars", "Manage the business hours that SLAs count", resourceCommands(a, calendars, resourceHelp[views.Calendar]{
		create: `--time-zone Europe/Berlin --hours "mon-fri 09:00-17:00"`, update: "--holiday 12-25,2027-03-26",
		next: func(c views.Calendar) string { return "To use it, create or update an SLA with --calendar " + c.Slug },
		columns: []column[views.Calendar]{
			{"CALENDAR", func(c views.Calendar) string { return c.Slug }},
			{"TIME ZONE", func(c views.Calendar) string { return string(c.TimeZone) }},
			{"HOURS", func(c views.Calendar) string { return windows(c.Hours) }},
			{"OWNERS", func(c views.Calendar) string { return owners(c.Ownership) }},
		},
	}, func(cmd *cobra.Command, in *commands.CalendarChanges) **string {
		commonFlags(cmd, &in.Name, &in.Owners)
		textFlag(cmd, &in.TimeZone, "time-zone", "zone", "the time zone (default: the account's)")
		hoursFlag(cmd, &in.Hours, "the business hours")
		listFlag(cmd, &in.Holidays, "holiday", "date", "a date, or MM-DD for every year; replaces the existing holidays")
		return &in.Slug
	})...)
}

func hoursFlag(cmd *cobra.Command, into *[]commands.NewWindow, usage string) {
	repeatedFlag(cmd, into, "hours", "hours", usage+`, such as "mon-fri 09:00-17:00"`, func(value string) (commands.NewWindow, error) {
		parts := windowText.FindStringSubmatch(strings.Join(strings.Fields(value), " "))
		return commands.NewWindow{Days: words(parts[1]), From: parts[2], To: parts[3]}, nil
	})
}

func windows(list []events.Window) string {
	var texts []string
	for _, window := range list {
		days := strings.ReplaceAll(commands.OneOf(window.Days), " ", "")
		texts = append(texts, fmt.Sprintf("%s %s-%s", days, window.From, window.To))
	}
	return strings.Join(texts, "; ")
}
