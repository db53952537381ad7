package web

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

const maxSchedulesOnTeamPage = 10

func (t teamRequest) followsPolicy() bool { return t.State.Policies.Live(t.found.Policy) != nil }

// onCallCard says whom an alert for the team pages, and who is on call for its schedules.
func (t teamRequest) onCallCard() ui.Node {
	schedules := t.schedules()
	if len(schedules) == 0 && t.view.Policy == nil {
		return nil
	}
	paging := ui.Text("An alert for this team pages every member.")
	if t.followsPolicy() {
		paging = ui.Text("An alert for this team follows the policy")
	}
	blocks := ui.Each(schedules[:min(len(schedules), maxSchedulesOnTeamPage)], func(schedule *projections.Schedule) ui.Node {
		view := t.OnCall(schedule)
		return ui.Lines(ui.Marked(ui.IconCalendar, ui.Title(schedule.Name, pathOf(view.Schedule))), t.onCall(view.Now, view.Also))
	})
	return ui.Card{Title: "On call", Body: ui.Stack(append([]ui.Node{ui.Inline(paging, optional(t.view.Policy, t.ref))}, blocks...)...)}
}

// schedules returns the visible schedules that the team's policy pages, and then those that the team owns.
func (t teamRequest) schedules() (found []*projections.Schedule) {
	var ids []events.ResourceID
	if t.followsPolicy() && t.view.Policy.ID != "" {
		for _, target := range slices.Concat(t.State.Resource(events.ResourceID(t.found.Policy)).Targets()...) {
			ids = append(ids, events.ResourceID(target.ID))
		}
	}
	owned := slices.DeleteFunc(t.TeamResources(t.found.ID), func(id events.ResourceID) bool { return !t.State.Ownership.Get(id).OwnedBy(t.found.ID) })
	for _, id := range append(ids, owned...) {
		if schedule := t.State.Schedules.Live(events.ScheduleID(id)); schedule != nil && t.Access.SeesResource(id) && !slices.Contains(found, schedule) {
			found = append(found, schedule)
		}
	}
	return found
}
