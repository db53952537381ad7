// Package summary turns a message into text for a small screen: what is wrong and where, then what to do and why.
// Title, Why and Body contain what users wrote, so a channel that renders markup must escape them.
package summary

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

// Summary has the parts of a message's text.
type Summary struct {
	// Heading is the severity of a page, or the type of a notice, such as RESOLVED.
	Heading string
	// Subject is what is wrong and where. For a bundle it is a count, and what the alerts share.
	Subject string
	// Reading is the runbook, or the page of an announcement. It is for a channel with no room for Links.
	Reading Link
	// Open leads to the alert or the bundle in Muster.
	Open Link
	// Why is a sentence that says why the recipient got the message.
	Why string
	// Acks has the link that acknowledges all of the message's alerts, if the recipient is a person and is asked to.
	Acks []Link
	// Alerts are in the order of Body's list, the worst first.
	Alerts []notifier.Alert
	// Announces is set for an announcement. Alerts then has one entry, with only a summary and details.
	Announces bool

	// reports means that the message reports a problem, as a page or a copy does. named has the links that its alerts name.
	reports bool
	named   []Link
	// shared is the only alert's line, or what a bundle's alerts share. own has the rest, for each of a bundle's alerts.
	shared line
	own    []line
}

// Of returns the text of a message.
func Of(message notifier.Message) Summary {
	if len(message.Announcements) > 0 {
		return ofAnnouncements(message)
	}
	s := Summary{Alerts: inListOrder(message.Alerts), Why: why(message)}
	worst := s.Alerts[0]
	s.Heading = heading(message.Type, worst)
	ack := Link{"Acknowledge", worst.AckURL}
	if len(s.Alerts) > 1 {
		s.shared, s.own = split(s.Alerts)
		s.Subject = bundleSubject(s.Alerts, s.shared, s.own)
		s.Open, ack = Link{"Open", message.URL}, Link{"Acknowledge all", message.AckURL}
	} else {
		s.shared = lineOf(worst)
		s.Subject = s.shared.String()
		s.Open = Link{"Open", worst.URL}
	}
	if !message.Type.Pages() {
		s.Heading += ByWhom(s.Alerts)
	}
	s.reports = message.Type.Pages() || message.Type == events.MessageCopy
	if s.reports {
		s.named = sharedLinks(s.Alerts)
	}
	if links := present(slices.Clone(s.named), maxLinkLength); len(links) > 0 && links[0].Label == runbookLabel {
		s.Reading = links[0]
	}
	if message.Type.Pages() {
		s.Acks = present([]Link{ack}, maxLinkLength)
		s.describePage(message.Type)
	}
	return s
}

// ByWhom ends a heading with the user who has acknowledged or resolved all the alerts, if one user has.
func ByWhom(alerts []notifier.Alert) string {
	by := alerts[0].By
	if by == "" || slices.ContainsFunc(alerts, func(alert notifier.Alert) bool { return alert.By != by }) {
		return ""
	}
	return " by " + by
}

func (s *Summary) describePage(kind events.MessageType) {
	if !slices.ContainsFunc(s.Alerts, func(alert notifier.Alert) bool { return !alert.Repeat }) {
		s.Heading += " (repeat)"
	}
	if len(s.Alerts) > 1 {
		return
	}
	s.Why = strings.TrimSpace(describeDeadline(kind, s.Alerts[0].Deadline) + " " + s.Why)
	if !s.Alerts[0].ResolvesAt.IsZero() {
		s.Why = "Its sender has resolved it, but it may fire again. " + s.Why
	}
}

// ofAnnouncements lets one entry stand in for the alerts, so that a channel can format it like a single alert.
// If there are several announcements, the latest comes first.
func ofAnnouncements(message notifier.Message) Summary {
	latest := message.Announcements[len(message.Announcements)-1]
	entry := notifier.Alert{ID: events.AlertID(cmp.Or(string(latest.ID), string(message.ID))), Severity: events.SeverityInfo}
	entry.Summary = latest.Title
	entry.Details = latest.Text
	if latest.Services != "" {
		entry.Details = Lines(entry.Details, "Services: "+oneLine(latest.Services))
	}
	for _, earlier := range slices.Backward(message.Announcements[:len(message.Announcements)-1]) {
		entry.Details = Lines(entry.Details, "Also: "+oneLine(earlier.Title), earlier.Text)
		if message.Type == events.MessageCoverRequested {
			entry.Details = Lines(entry.Details, SafeURL(earlier.URL))
		}
	}
	labels := map[events.MessageType]string{events.MessageJoinRequested: "Answer", events.MessageCoverRequested: "Take it"}
	reading := Link{cmp.Or(labels[message.Type], "Hand-over report"), SafeURL(latest.URL)}
	return Summary{
		Heading: heading(message.Type, entry), Subject: Line(entry), Reading: reading, Why: why(message), Alerts: []notifier.Alert{entry}, Announces: true,
		named: []Link{reading}, shared: lineOf(entry),
	}
}

// Title is the first line.
func (s Summary) Title() string { return s.Heading + ": " + s.Subject }

func heading(message events.MessageType, alert notifier.Alert) string {
	switch message {
	case events.MessagePage:
		return strings.ToUpper(string(alert.Severity))
	case events.MessageCopy:
		return strings.ToUpper(string(alert.Severity)) + " (copy)"
	default:
		return strings.ToUpper(strings.ReplaceAll(string(message), "_", " "))
	}
}

// Body returns an alert's details, or the list of what differs in a bundle, cut to the limit.
func (s Summary) Body(limit int, size Size) string {
	if len(s.Alerts) > 1 {
		return List(len(s.Alerts), s.Item, limit, size)
	}
	if s.Alerts[0].State == events.StateResolved {
		return ""
	}
	return size.Cut(Details(s.Alerts[0]), limit)
}

// Details returns what the source's template has made of an alert, or else the alert's own details.
func Details(alert notifier.Alert) string {
	return strings.TrimSpace(Visible(cmp.Or(alert.Body, alert.Details)))
}

// Lines joins the parts that are not empty.
func Lines(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}
