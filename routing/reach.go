package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// WhyUnreachable says why a party would be sent no page for an alert, whatever its targets. It gives no reason if they would.
func (s Settings) WhyUnreachable(state *projections.State, holder events.Holder, severity events.Severity) events.Reason {
	r := s.onlooker(state)
	contacts := r.contacts(holder)
	if reason := whyNoContact(contacts, severity); reason != "" {
		return reason
	}
	// A page that no contact can take goes to the person's own mail address.
	if !slices.ContainsFunc(slices.Concat(contacts, r.ownMail(holder)), func(c projections.Contact) bool { return c.Wants(severity) && r.usable(c) }) {
		return events.ReasonChannelOff
	}
	return ""
}

// Reaches reports whether an alert for this target alone would page anyone.
func (s Settings) Reaches(state *projections.State, target events.Target, severity events.Severity) bool {
	alert := &projections.Alert{Targets: []events.Target{target}, Severity: severity}
	if user := state.OnCall(events.ScheduleID(target.ID)); user != "" {
		alert.OnCall = []events.UserID{user}
	}
	return !Describe(state, target).Deleted && slices.ContainsFunc(Holders(state, target), func(holder events.Holder) bool {
		return s.onlooker(state).mayOpen(holder, alert) && s.WhyUnreachable(state, holder, severity) == ""
	})
}

// onlooker is a router that must not emit.
func (s Settings) onlooker(state *projections.State) Router {
	return New(&projections.Draft{State: state}, s)
}
