package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// WhyUnreachable returns why a party would get no page for an alert, whatever its targets. The reason is empty if the party is reachable.
func (s Settings) WhyUnreachable(state *projections.State, holder events.Holder, severity events.Severity) events.Reason {
	r := s.readOnlyRouter(state)
	contacts := r.contacts(holder)
	if reason := whyNoContact(contacts, severity); reason != "" {
		return reason
	}
	// A page that no contact can take goes to the email address in the person's profile.
	candidates := slices.Concat(contacts, r.profileEmail(holder))
	if !slices.ContainsFunc(candidates, func(c projections.Contact) bool { return c.Wants(severity) && r.usable(c) }) {
		return events.ReasonChannelOff
	}
	return ""
}

// Reaches reports whether an alert for this target alone would page anyone, if the target's team has no policy.
func (s Settings) Reaches(state *projections.State, target events.Target, severity events.Severity) bool {
	return s.reaches(state, target, severity, func(events.Holder) bool { return true })
}

// ReachesPerson is like Reaches, but does not count a shared channel.
func (s Settings) ReachesPerson(state *projections.State, target events.Target, severity events.Severity) bool {
	return s.reaches(state, target, severity, func(holder events.Holder) bool { return holder.User != "" })
}

func (s Settings) reaches(state *projections.State, target events.Target, severity events.Severity, counts func(events.Holder) bool) bool {
	alert := &projections.Alert{Targets: []events.Target{target}, Severity: severity}
	if target.Type == events.TargetSchedule {
		alert.OnCall = scheduleUsers(state, target)
	}
	return !Describe(state, target).Deleted && slices.ContainsFunc(Holders(state, target), func(holder events.Holder) bool {
		return counts(holder) && !isShadow(state, target, holder.User) &&
			s.readOnlyRouter(state).mayOpen(holder, alert) && s.WhyUnreachable(state, holder, severity) == ""
	})
}

// readOnlyRouter returns a router for answering questions. It must not emit events.
func (s Settings) readOnlyRouter(state *projections.State) Router {
	return New(&projections.Draft{State: state}, s)
}
