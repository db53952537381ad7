// Package alertmanager turns an alertmanager.yml into a document, and lists the settings that have no equivalent.
package alertmanager

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/projections"
)

// Note is something that was not carried over as it was. It never repeats a value that could be a secret.
type Note struct {
	Line int
	Text string
}

// Variable is a secret that the document refers to as ${Name}.
type Variable struct {
	Name string
	// Line has the value, or says where it is.
	Line int
	// Value is empty if the file does not hold it.
	Value string
}

// Import is the result of converting an alertmanager.yml.
type Import struct {
	Config    config.Document
	Variables []Variable
	Notes     []Note
	// Warnings are about how the file was saved.
	Warnings []string
}

// converter holds the state of one import.
type converter struct {
	Import
	faults []Note
	global *settings
	// teams has the slug for each receiver, which is empty for one that sends nothing.
	teams map[string]string
	taken map[string]bool
	// bots has the connector for each token.
	bots map[string]string

	intervals map[string]interval
	// calendars has the calendar for each set of intervals. They are also in state, to find the holds that could never end.
	calendars   map[string]events.CalendarID
	state       *projections.State
	endingHolds map[events.Hours]bool
	now         time.Time
}

// Convert makes one source with the given slug, a team for each receiver, and a calendar for each time interval.
// The error is a [configfile.Faults].
func Convert(name string, data []byte, slug string) (Import, error) {
	return ConvertAt(name, data, slug, time.Now())
}

// ConvertAt is like Convert, at a given time. The time decides which intervals are over for good.
func ConvertAt(name string, data []byte, slug string, now time.Time) (Import, error) {
	file, warnings, err := configfile.ParseForeign(name, data)
	if err != nil {
		return Import{}, err
	}
	c := &converter{
		teams: map[string]string{}, taken: map[string]bool{}, bots: map[string]string{},
		intervals: map[string]interval{}, calendars: map[string]events.CalendarID{}, state: &projections.State{}, endingHolds: map[events.Hours]bool{}, now: now,
	}
	c.file(c.settings(file, "the file"), slug)
	if len(c.faults) == 0 {
		return Import{c.Config, c.Variables, inOrder(c.Notes), warnings}, nil
	}
	var faults configfile.Faults
	for _, fault := range inOrder(c.faults) {
		faults = append(faults, configfile.Fault{Place: configfile.Place{File: name, Line: fault.Line}, Cause: fault.Text})
	}
	return Import{}, faults
}

func (c *converter) file(file *settings, slug string) {
	c.global = c.settings(file.get("global"), "global")
	for _, receiver := range c.list(file.get("receivers"), "receivers") {
		c.receiver(c.settings(receiver, "a receiver"))
	}
	c.timeIntervals(file)
	source := config.Source{Named: config.Named{Slug: slug}}
	root := file.get("route")
	switch {
	case root.Kind != configfile.Null:
		c.routing(&source, c.settings(root, "route"))
	case file.get("apiVersion").Kind != configfile.Null || file.get("alertmanager").Kind != configfile.Null:
		c.fault(1, "there is no route: this is a manifest or a chart's values; give the alertmanager.yml within it")
	default:
		c.fault(1, "there is no route; is this an alertmanager.yml?")
	}
	source.Inhibitions = c.inhibitions(file.get("inhibit_rules"))
	c.Config.Sources = []config.Source{source}
	c.noteUnusedKeys(file)
	c.noteUnusedKeys(c.global)
}

func (c *converter) note(line int, format string, args ...any) {
	c.Notes = append(c.Notes, Note{line, fmt.Sprintf(format, args...)})
}

func (c *converter) fault(line int, format string, args ...any) {
	c.faults = append(c.faults, Note{line, fmt.Sprintf(format, args...)})
}

// inOrder also drops the repeats that come from using an anchor twice.
func inOrder(notes []Note) []Note {
	slices.SortFunc(notes, func(a, b Note) int { return cmp.Or(a.Line-b.Line, strings.Compare(a.Text, b.Text)) })
	return slices.Compact(notes)
}

// unique returns the name, with a number after it if it has been given out for this kind of thing.
func (c *converter) unique(kind, name, separator string) string {
	free := name
	for n := 2; c.taken[kind+" "+free]; n++ {
		free = name + separator + strconv.Itoa(n)
	}
	c.taken[kind+" "+free] = true
	return free
}

func quote(text string) string { return fmt.Sprintf("%.80q", text) }
