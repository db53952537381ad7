package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

const maxWhyLength = 200

// why says in a sentence how the message came to its recipient.
func why(message notifier.Message) string {
	var reasons []string
	for _, path := range message.Via {
		reason := reasonFor(path, message)
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	if len(reasons) == 0 {
		return ""
	}
	start := "You got this because "
	if message.Team != "" {
		start = "This channel got this because "
	}
	return Runes.Cut(start+strings.Join(reasons, " and "), maxWhyLength) + "."
}

func reasonFor(path string, message notifier.Message) string {
	kind, name, _ := strings.Cut(path, ":")
	subscribed := message.Type == events.MessageIncidentUpdate || message.Type == events.MessageServiceStatus
	switch {
	case kind == "team" && subscribed:
		return "team " + name + " is subscribed"
	case kind == "team" && message.Type == events.MessageCopy:
		return "team " + name + " gets a copy, which is not a page"
	case kind == "team" && message.Type == events.MessageHandOver:
		return "team " + name + " is told of hand-offs"
	case message.Type == events.MessageShiftReminder:
		return "your profile asks for reminders"
	case message.Type == events.MessageCoverRequested:
		return "you could cover"
	case message.Type == events.MessageCoverArranged:
		return "your shifts have changed"
	case kind == "schedule" && strings.HasSuffix(name, events.NextMark):
		return "you are next on call for " + strings.TrimSuffix(name, events.NextMark)
	case kind == "schedule" && message.Shadow:
		return "you are a shadow on " + name
	case kind == "team":
		return "it was sent to team " + name
	case kind == "schedule" && message.Type == events.MessageShiftEnded:
		return "you were on call for " + name
	case kind == "schedule":
		return "you are on call for " + name
	case subscribed:
		return "you are subscribed"
	}
	return "it was sent to you"
}

// describeDeadline says which clock has run out or is about to, when, and who has been paged.
func describeDeadline(message events.MessageType, deadline *notifier.Deadline) string {
	if deadline == nil {
		return ""
	}
	verb := "ran"
	if message == events.MessageSLAWarning {
		verb = "runs"
	}
	paged := cmp.Or(strings.Join(deadline.Paged, ", "), "nobody")
	if more := deadline.PagedCount - len(deadline.Paged); more > 0 {
		paged += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("The time to %s %s out %s. Paged so far: %s.", deadline.Clock, verb, deadline.Due.Format("Mon 15:04 MST"), Runes.Cut(paged, maxValueLength))
}
