// Package summary turns a message into text for a small screen: what is wrong and where, then what to do and why.
// Title, Why and Body contain what users wrote, so a channel that renders markup must escape them.
package summary

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

const (
	maxSummaryLength = 200
	maxPlaceLength   = 80
	maxLinkLength    = 500
	maxWhyLength     = 200
	maxAckLinks      = 3
)

// Summary has the parts of a message's text.
type Summary struct {
	// Heading is the severity of a page, or the type of a notice, such as RESOLVED.
	Heading string
	// Subject is what is wrong and where, or for a bundle its count.
	Subject string
	// Reading is an alert's runbook, or the page of an announcement.
	Reading Link
	// Why is a sentence that says why the recipient got the message.
	Why string
	// Acks has a link for the alert, or for the first few of a bundle.
	Acks []Link
	// Alerts are in the order of Body's list, the worst first.
	Alerts []notifier.Alert
	// Announces is set for an announcement. Alerts then has one entry, with only a summary and details.
	Announces bool
}

// Link leads to Muster or to a runbook. Its URL has been through [SafeURL] or was made by Muster, and its label is a constant.
type Link struct{ Label, URL string }

// Of returns the text of a message.
func Of(message notifier.Message) Summary {
	if len(message.Announcements) > 0 {
		return ofAnnouncements(message)
	}
	s := Summary{Alerts: slices.Clone(message.Alerts), Why: why(message)}
	slices.SortStableFunc(s.Alerts, func(x, y notifier.Alert) int { return y.Severity.Rank() - x.Severity.Rank() })
	worst := s.Alerts[0]
	s.Heading = heading(message.Type, worst)
	s.Subject = Line(worst)
	if len(s.Alerts) > 1 {
		s.Subject = countBySeverity(s.Alerts)
	} else if worst.By != "" && !message.Type.Pages() {
		s.Heading += " by " + worst.By
	}
	if !message.Type.Pages() {
		return s
	}
	if !slices.ContainsFunc(s.Alerts, func(alert notifier.Alert) bool { return !alert.Repeat }) {
		s.Heading += " (repeat)"
	}
	if len(s.Alerts) == 1 {
		s.Reading = Link{"Runbook", runbook(worst)}
		s.Why = strings.TrimSpace(describeDeadline(message.Type, worst.Deadline) + " " + s.Why)
		if !worst.ResolvesAt.IsZero() {
			s.Why = "Its sender has resolved it, but it may fire again. " + s.Why
		}
	}
	for i, alert := range s.Alerts[:min(len(s.Alerts), maxAckLinks)] {
		link := Link{"Acknowledge", alert.AckURL}
		if len(s.Alerts) > 1 {
			link.Label = fmt.Sprint("Acknowledge ", i+1)
		}
		if link.URL != "" {
			s.Acks = append(s.Acks, link)
		}
	}
	return s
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
	}
}

// Title is the first line.
func (s Summary) Title() string { return s.Heading + ": " + s.Subject }

// Links returns the runbook or page, and then the acknowledge links.
func (s Summary) Links() []Link {
	if s.Reading.URL == "" {
		return s.Acks
	}
	return append([]Link{s.Reading}, s.Acks...)
}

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

// Line says what is wrong and where.
func Line(alert notifier.Alert) string {
	line := Runes.Cut(oneLine(alert.Summary), maxSummaryLength)
	for _, name := range []string{"instance", "host", "hostname", "node", "pod", "entity", "service", "component", "source"} {
		if place := oneLine(alert.Labels[name]); place != "" {
			if !strings.Contains(line, place) {
				line += " (" + Runes.Cut(place, maxPlaceLength) + ")"
			}
			break
		}
	}
	if alert.Grouped > 0 {
		line += fmt.Sprintf(", and %d more in its group", alert.Grouped)
	}
	return line
}

func countBySeverity(alerts []notifier.Alert) string {
	counts := map[events.Severity]int{}
	for _, alert := range alerts {
		counts[alert.Severity]++
	}
	var parts []string
	for _, severity := range events.Severities() {
		if counts[severity] > 0 && len(counts) > 1 {
			parts = append(parts, fmt.Sprint(counts[severity], " ", severity))
		}
	}
	if len(parts) == 0 {
		return fmt.Sprint(len(alerts), " alerts")
	}
	return fmt.Sprintf("%d alerts (%s)", len(alerts), strings.Join(parts, ", "))
}

func runbook(alert notifier.Alert) string {
	return SafeURL(cmp.Or(alert.Annotations["runbook_url"], alert.Annotations["runbook"], alert.Labels["runbook_url"], alert.Labels["runbook"]))
}

// SafeURL returns a web address in a form that cannot break out of a link, or "" if the text is not a web address.
func SafeURL(text string) string {
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" || parsed.User != nil {
		return ""
	}
	var safe strings.Builder
	for _, c := range []byte(parsed.String()) {
		if c <= ' ' || c > '~' || strings.IndexByte("<>()|\"`\\{}", c) >= 0 {
			fmt.Fprintf(&safe, "%%%02X", c)
		} else {
			safe.WriteByte(c)
		}
	}
	if safe.Len() > maxLinkLength {
		return ""
	}
	return safe.String()
}

// oneLine keeps alert text from starting a line that could pass for Muster's, or from reordering one.
func oneLine(text string) string { return strings.Join(strings.Fields(visible(text)), " ") }

func visible(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return ' '
		}
		return r
	}, text)
}

// Body returns an alert's details, or a bundle's list of alerts, cut to the limit. A list that is cut ends with a count of the rest.
func (s Summary) Body(limit int, size Size) string {
	if len(s.Alerts) == 1 {
		if s.Alerts[0].State == events.StateResolved {
			return ""
		}
		return size.Cut(strings.TrimSpace(visible(s.Alerts[0].Details)), limit)
	}
	var list strings.Builder
	limit -= size.Of(fmt.Sprintf("and %d more", len(s.Alerts)))
	if limit < 0 {
		return ""
	}
	for i, alert := range s.Alerts {
		line := fmt.Sprintf("%d. %s\n", i+1, Line(alert))
		limit -= size.Of(line)
		if limit < 0 {
			fmt.Fprintf(&list, "and %d more", len(s.Alerts)-i)
			break
		}
		list.WriteString(line)
	}
	return strings.TrimSpace(list.String())
}

// Lines joins the parts that are not empty.
func Lines(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}

// PlainLinks writes links out, one to a line, for channels without markup.
func PlainLinks(links ...Link) string {
	var lines []string
	for _, link := range links {
		if link.URL != "" {
			lines = append(lines, link.Label+": "+link.URL)
		}
	}
	return Lines(lines...)
}
