package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// PolicyChanged keeps each alert on its step after steps were added, removed or moved. The step's wait is not restarted.
func (r Router) PolicyChanged(id events.PolicyID, before []events.Step) {
	after := r.state().Policies.Get(id).Steps
	for _, t := range r.escalatingUnder(id) {
		e := r.escalation(t)
		if step := stepAfterEdit(before, after, e.Step); step != e.Step {
			r.emit(events.EscalationMoved{Alert: t.alert, Step: step, TeamPolicy: t.teamPolicy})
		}
	}
}

// stepAfterEdit finds an alert's step in an edited policy. It looks for the current step, then for the next step, and falls back to the number.
func stepAfterEdit(before, after []events.Step, step int) int {
	find := func(old int) int {
		nearest := -1
		for i, candidate := range after {
			same := old >= 0 && old < len(before) && slices.Equal(candidate.Targets, before[old].Targets)
			if same && (nearest < 0 || max(i-old, old-i) < max(nearest-old, old-nearest)) {
				nearest = i
			}
		}
		return nearest
	}
	if present := find(step - 1); present >= 0 {
		return present + 1
	}
	if next := find(step); next >= 0 {
		return next
	}
	// An alert that had a step left still has a step left, however short the policy has become.
	if step < len(before) {
		return min(step, len(after)-1)
	}
	return min(step, len(after))
}

// PolicyDeleted ends the escalations of a deleted policy. The people who were paged stay recipients, and the members of its teams are paged.
func (r Router) PolicyDeleted(id events.PolicyID) {
	for _, t := range r.escalatingUnder(id) {
		r.endEscalation(t, events.ReasonPolicyDeleted)
		r.recordUnresolved(t.alert, id.Target())
		for _, followed := range r.alert(t.alert).TeamPolicies {
			if followed.Policy == id {
				r.pageNewRecipients(t.alert, followed.Team.Target())
			}
		}
		r.checkRoutable(t.alert)
	}
}

func (r Router) escalatingUnder(policy events.PolicyID) (tracks []track) {
	for id := range r.state().AlertsAt.In(string(policy)).All() {
		alert := r.alert(id)
		if e := alert.EscalationUnder(policy); alert.State != events.StateResolved && e != nil && e.Ended == "" {
			tracks = append(tracks, trackOf(alert, e))
		}
	}
	return tracks
}
