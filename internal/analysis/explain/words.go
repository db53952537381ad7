package explain

import (
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxNamed = 10

// clock gives the date only if it is not the alert's.
func (q *inquiry) clock(at time.Time) string {
	at = at.In(q.zone)
	if at.Format(time.DateOnly) == q.record.Alert.Triggered.At.In(q.zone).Format(time.DateOnly) {
		return at.Format("15:04")
	}
	return at.Format(clockWithDate)
}

const clockWithDate = "15:04 on Mon 2 Jan 2006"

// span dates both ends if they lie on different days, or one date would seem to be for both.
func (q *inquiry) span(from, until time.Time) string {
	from, until = from.In(q.zone), until.In(q.zone)
	if from.Format(time.DateOnly) == until.Format(time.DateOnly) {
		return "from " + q.clock(from) + " until " + q.clock(until)
	}
	return "from " + from.Format(clockWithDate) + " until " + until.Format(clockWithDate)
}

// act says who caused an event and when, as in "by ben at 02:14".
func (q *inquiry) act(e events.Event) string {
	if actor := q.Actor(e.Actor); actor != nil && actor.Type != events.ActorSystem {
		return "by " + actor.Name + " at " + q.clock(e.Time)
	}
	return "at " + q.clock(e.Time)
}

// apart says how one event lies to another, as in "three minutes before".
func apart(e, other events.Event) string {
	gap, side := e.Time.Sub(other.Time).Abs(), "after"
	if e.ID < other.ID {
		side = "before"
	}
	numbers := [...]string{2: "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"}
	for _, unit := range [...]struct {
		name string
		size time.Duration
	}{{"day", 24 * time.Hour}, {"hour", time.Hour}, {"minute", time.Minute}, {"second", time.Second}} {
		switch n := int(gap / unit.size); {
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

func listed(names []string) string {
	switch count := len(names); {
	case count == 0:
		return "nobody"
	case count == 1:
		return names[0]
	case count > maxNamed:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxNamed], ", "), count-maxNamed)
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

func (q *inquiry) person(user events.UserID) string { return q.Person(user).Username }

func (q *inquiry) holder(h events.Holder) string {
	if h.Team != "" {
		return "the shared channel of " + q.name(h.Team.Target())
	}
	return q.person(h.User)
}

// name is the one that a target last had, even if it has been deleted since.
func (q *inquiry) name(target events.Target) string {
	ref, handle := q.Target(target), routing.Describe(q.State, target).Handle
	switch {
	case ref.ID == "":
		return "a " + strings.ToLower(ref.Name)
	case target.Type == events.TargetTeam:
		return "#" + handle + target.Mark()
	case target.Type == events.TargetUser:
		return handle
	}
	return "the " + projections.KindOf(events.ResourceKind(target.Type)).Noun + " " + handle
}

func (q *inquiry) names(targets []events.Target) string {
	var names []string
	for _, target := range targets {
		if target.Member != "" {
			names = append(names, q.person(target.Member)+" of "+q.name(target))
		} else {
			names = append(names, q.name(target))
		}
	}
	return listed(names)
}

func matchers(list []events.Matcher) string {
	var texts []string
	for _, m := range list {
		texts = append(texts, m.String())
	}
	return "{" + strings.Join(texts, ", ") + "}"
}
