package explain

import (
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxNamed           = 10
	maxCausesInSummary = 3
)

// formatTime writes a time of day, and adds the date if the alert opened on another day.
func (x *explainer) formatTime(at time.Time) string {
	at = at.In(x.zone)
	if at.Format(time.DateOnly) == x.record.Alert.Triggered.At.In(x.zone).Format(time.DateOnly) {
		return at.Format("15:04")
	}
	return at.Format(clockWithDate)
}

const clockWithDate = "15:04 on Mon 2 Jan 2006"

// formatSpan gives both ends a date if they are on different days, because a single date would seem to apply to both.
func (x *explainer) formatSpan(from, until time.Time) string {
	from, until = from.In(x.zone), until.In(x.zone)
	if from.Format(time.DateOnly) == until.Format(time.DateOnly) {
		return "from " + x.formatTime(from) + " until " + x.formatTime(until)
	}
	return "from " + from.Format(clockWithDate) + " until " + until.Format(clockWithDate)
}

// byWhom says who caused an event and when, as in "by ben at 02:14".
func (x *explainer) byWhom(e events.Event) string {
	if actor := x.Actor(e.Actor); actor != nil && actor.Type != events.ActorSystem {
		return "by " + actor.Name + " at " + x.formatTime(e.Time)
	}
	return "at " + x.formatTime(e.Time)
}

// relativeTime says when one event happened relative to another, as in "three minutes before".
func relativeTime(e, other events.Event) string {
	gap := e.Time.Sub(other.Time).Abs()
	side := "after"
	if e.ID < other.ID {
		side = "before"
	}
	numbers := [...]string{2: "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"}
	for _, unit := range [...]struct {
		name string
		size time.Duration
	}{{"day", 24 * time.Hour}, {"hour", time.Hour}, {"minute", time.Minute}, {"second", time.Second}} {
		n := int(gap / unit.size)
		switch {
		case n == 1:
			return "one " + unit.name + " " + side
		case n >= len(numbers):
			return fmt.Sprintf("%d %ss %s", n, unit.name, side)
		case n > 1:
			return fmt.Sprintf("%s %ss %s", numbers[n], unit.name, side)
		}
	}
	return "moments " + side
}

func joinNames(names []string) string {
	count := len(names)
	switch {
	case count == 0:
		return "nobody"
	case count == 1:
		return names[0]
	case count > maxNamed:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxNamed], ", "), count-maxNamed)
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

func (x *explainer) person(user events.UserID) string { return x.Person(user).Username }

func (x *explainer) holder(h events.Holder) string {
	if h.Team != "" {
		return "the shared channel of " + x.name(h.Team.Target())
	}
	return x.person(h.User)
}

// name returns the last name that a target had, even if the target has been deleted.
func (x *explainer) name(target events.Target) string {
	ref := x.Target(target)
	handle := routing.Describe(x.State, target).Handle
	switch {
	case ref.ID == "":
		return "a " + strings.ToLower(ref.Name)
	case target.Type == events.TargetTeam:
		return "#" + handle + target.Mark()
	case target.Type == events.TargetUser:
		return handle
	}
	return "the " + projections.KindOf(events.ResourceKind(target.Type)).Noun + " " + handle + target.Mark()
}

func (x *explainer) names(targets []events.Target) string {
	var names []string
	for _, target := range targets {
		if target.Member != "" {
			names = append(names, x.person(target.Member)+" of "+x.name(target))
		} else {
			names = append(names, x.name(target))
		}
	}
	return joinNames(names)
}

func formatMatchers(list []events.Matcher) string {
	var texts []string
	for _, m := range list {
		texts = append(texts, m.String())
	}
	return "{" + strings.Join(texts, ", ") + "}"
}
