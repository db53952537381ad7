package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Automation sends an HTTP request on some events of some alerts.
type Automation struct {
	Entry[events.AutomationID]
	events.AutomationSettings
	// Author created it. Without owners, it is theirs.
	Author events.UserID `json:",omitempty"`
	// Selector has the matchers, compiled.
	Selector Selector
	// Failure is set from a failed request until the next success.
	Failure AutomationFailure `json:",omitzero"`
}

// AutomationFailure says why an automation's requests fail, and since when.
type AutomationFailure struct {
	At     time.Time
	Reason events.Reason
	Detail string
}

// Handle returns the slug.
func (a *Automation) Handle() string { return a.Slug }

func (a *Automation) title() string { return a.Name }

func (*Automation) targets() [][]events.Target { return nil }

// Matches reports whether an alert passes the automation's sources and matchers. It does not check access.
func (a *Automation) Matches(alert *Alert) bool {
	return (len(a.Sources) == 0 || slices.Contains(a.Sources, alert.Source)) && a.Selector.Matches(alert.Labels, alert.Severity)
}

// Done reports whether the automation runs only once for an alert, and has done so.
func (a *Automation) Done(alert *Alert) bool {
	return a.Once && slices.ContainsFunc(alert.Saved, func(saved events.SavedValue) bool { return saved.Automation == a.ID })
}

func (a *Automation) set(settings events.AutomationSettings) {
	a.AutomationSettings, a.Selector = settings, NewSelector(settings.Matchers)
}

func (s *State) applyAutomation(e events.Event) {
	switch data := e.Data.(type) {
	case events.AutomationCreated:
		automation := &Automation{Entry: newEntry(data.Automation, e.Time), Author: e.Actor.User()}
		automation.set(data.AutomationSettings)
		s.Automations.put(s.gen, automation)
	case events.AutomationUpdated:
		s.Automations.update(s.gen, data.Automation, e.Time, func(a *Automation) { a.set(data.AutomationSettings) })
	case events.AutomationDeleted:
		s.Automations.delete(s.gen, data.Automation, e.Time)
	case events.AutomationFailed:
		s.Automations.updateStatus(s.gen, data.Automation, func(a *Automation) { a.Failure = AutomationFailure{e.Time, data.Reason, data.Detail} })
	case events.AutomationRecovered:
		s.Automations.updateStatus(s.gen, data.Automation, func(a *Automation) { a.Failure = AutomationFailure{} })
	}
}
