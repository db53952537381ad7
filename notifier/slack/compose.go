package slack

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
)

// hasButtons reports whether a message is about alerts that can be acted on. The message about an outage has no alert with a page in Muster.
func hasButtons(m notifier.Message) bool {
	return m.Connector.Interactive && (m.Type.Pages() || m.Type == events.MessageCopy) && m.Alerts[0].URL != ""
}

func compose(m notifier.Message) slackapi.Message {
	s := summary.Of(m)
	message := slackapi.NewMessage(s.Title())
	if hasButtons(m) {
		message.AddButtons(buttons(m, true)...)
	}
	addRest(&message, m, s, s.Body(slackapi.MaxSectionLength, slackapi.Escaped))
	return message
}

func addRest(message *slackapi.Message, m notifier.Message, s summary.Summary, body string) {
	links := s.LongLinks()
	// The link stays beside the button, for someone whose Slack identity Muster does not know yet.
	if m.Connector.Interactive && len(s.Acks) > 0 {
		links[0].Label += " in a browser"
	}
	message.AddLinks(links...)
	message.AddText(s.Why)
	message.AddText(body)
}

func buttons(m notifier.Message, awaited bool) (row []slackapi.Button) {
	if len(m.Alerts) > 1 {
		row = []slackapi.Button{slackapi.NewButton(slackapi.AcknowledgeAll, m.ID), slackapi.NewButton(slackapi.ResolveAll, m.ID)}
	} else {
		take := slackapi.Take
		if m.Alerts[0].Taken {
			take = slackapi.TakeOver
		}
		for _, action := range []slackapi.Action{slackapi.Acknowledge, take, slackapi.Snooze, slackapi.Resolve} {
			row = append(row, slackapi.NewButton(action, m.Alerts[0].ID))
		}
	}
	if !awaited {
		return row[1:]
	}
	return row
}

var stateOrder = []events.AlertState{events.StateTriggered, events.StateAcknowledged, events.StateResolved}

// composeEdit returns a page or a copy as it reads now.
func composeEdit(m notifier.Message) slackapi.Message {
	if len(m.Alerts) == 0 {
		return slackapi.NewMessage("This alert has gone to someone else, and is no longer shown here.")
	}
	m.Type = m.Post.Type
	s := summary.Of(m)
	first := slices.MinFunc(s.Alerts, byState)
	awaited := slices.ContainsFunc(s.Alerts, func(alert notifier.Alert) bool { return alert.Awaited })
	if !awaited {
		s.Acks = nil
	}
	if first.State != events.StateTriggered {
		s.Heading = strings.ToUpper(string(first.State))
		s.Heading += summary.ByWhom(s.Alerts)
	}
	message := slackapi.NewMessage(s.Title())
	body := s.Body(slackapi.MaxSectionLength, slackapi.Escaped)
	if len(s.Alerts) > 1 {
		body = listByState(s)
	}
	if len(s.Alerts)+m.Post.Forgotten > 1 {
		message.AddText(countByState(s.Alerts, m.Post.Forgotten))
	}
	if len(s.Alerts) == 1 && first.State != events.StateResolved {
		addStatus(&message, first)
	}
	if first.State != events.StateResolved {
		message.AddButtons(buttons(m, awaited)...)
	}
	addRest(&message, m, s, body)
	return message
}

func addStatus(message *slackapi.Message, alert notifier.Alert) {
	message.AddText(alert.Status)
	if !alert.PagesAgainAt.IsZero() {
		message.AddTime("It pages again", alert.PagesAgainAt)
	}
}

func byState(a, b notifier.Alert) int {
	return cmp.Compare(slices.Index(stateOrder, a.State), slices.Index(stateOrder, b.State))
}

// listByState lists first the alerts that still need someone.
func listByState(s summary.Summary) string {
	order := make([]int, len(s.Alerts))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return byState(s.Alerts[a], s.Alerts[b]) })
	item := func(i int) string {
		alert := s.Alerts[order[i]]
		text := fmt.Sprintf("[%s] %s", alert.State, s.Item(order[i]))
		if alert.Status != "" && alert.State != events.StateResolved {
			text += ". " + alert.Status
		}
		return text
	}
	return summary.List(len(order), item, slackapi.MaxSectionLength, slackapi.Escaped)
}

func countByState(alerts []notifier.Alert, forgotten int) string {
	counts := map[events.AlertState]int{events.StateResolved: forgotten}
	for _, alert := range alerts {
		counts[alert.State]++
	}
	var parts []string
	for _, state := range stateOrder {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	return "Of this message's alerts: " + strings.Join(parts, ", ") + "."
}

// composeNote names each note's alert only if the thread is a bundle's.
func composeNote(m notifier.Message) slackapi.Message {
	const maxNotes = 20
	text := func(alert notifier.Alert) string {
		if m.Post.Bundle {
			return summary.Line(alert) + ": " + summary.Visible(alert.Note)
		}
		return summary.Visible(alert.Note)
	}
	message := slackapi.NewMessage(text(m.Alerts[0]))
	for _, alert := range m.Alerts[1:min(len(m.Alerts), maxNotes)] {
		message.AddText(text(alert))
	}
	if more := len(m.Alerts) - maxNotes; more > 0 {
		message.AddText(fmt.Sprintf("And %d more, which are in the alerts' timelines.", more))
	}
	return message
}
