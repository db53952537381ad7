package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// copiedTeams returns the teams whose shared channels get a copy: those in notify, and those that are paged through their policies.
func copiedTeams(alert *projections.Alert) []events.TeamID {
	teams := alert.Notify
	for _, followed := range alert.TeamPolicies {
		teams = union(teams, followed.Team)
	}
	return teams
}

// copiesWait reports whether an alert's copies are held back with its pages. A mute and a calendar are only about not waking anyone.
func (r Router) copiesWait(alert *projections.Alert) bool {
	switch alert.Hold.Reason {
	case "", events.ReasonCalendar:
		return false
	case events.ReasonMuted:
		return r.silenceOf(alert) != ""
	default:
		return true
	}
}

// sendCopies tells each team's shared channels of a triggered alert, once unless again is set. A channel that is paged needs no copy.
func (r Router) sendCopies(id events.AlertID, again bool) {
	alert := r.alert(id)
	teams := copiedTeams(alert)
	if len(teams) == 0 || alert.State != events.StateTriggered || r.copiesWait(alert) {
		return
	}
	paged := PagedTargets(r.state(), alert)
	for _, team := range teams {
		to := destination{events.Holder{Team: team}, []events.Target{team.Target()}}
		switch {
		case r.recipient(id, to.Party()).Copied && !again || len(Paths(r.state(), paged, to.Holder)) > 0:
		case r.state().Teams.Live(team) == nil:
			r.recordUnresolved(id, team.Target())
			r.skip(id, to, projections.Contact{}, events.MessageCopy, events.ReasonTeamDeleted)
		case slices.Contains(alert.Notify, team) || r.state().Contacts.Has(to.Party()):
			r.sendCopy(alert, to)
		}
	}
}

func (r Router) sendCopy(alert *projections.Alert, to destination) {
	contacts := r.contacts(to.Holder)
	if reason := r.whyNoContactNow(contacts, alert.Severity); reason != "" {
		r.skip(alert.ID, to, projections.Contact{}, events.MessageCopy, reason)
		return
	}
	for _, contact := range contacts {
		switch {
		case !r.wants(contact, alert.Severity):
		case !r.usable(contact):
			r.skip(alert.ID, to, contact, events.MessageCopy, events.ReasonChannelOff)
		default:
			r.queue(alert.ID, to, contact, events.MessageCopy, contact.Delay)
		}
	}
}

// getsCopies reports whether a party is a team that still gets copies of the alert, and so their notices.
func (r Router) getsCopies(alert *projections.Alert, holder events.Holder) bool {
	return r.state().Teams.Live(holder.Team) != nil && slices.Contains(copiedTeams(alert), holder.Team)
}

func isCopy(d *projections.Delivery) bool { return d.Message == events.MessageCopy }
