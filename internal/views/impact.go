package views

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxAlertsNamed = 100

// Impact says what deleting teams, a user, a schedule, a policy, an SLA or a calendar would do, as far as the caller can see.
type Impact struct {
	References  []Ref      `json:"references" doc:"The resources and teams that name what is deleted, and the account if its fallback does"`
	ReachNobody []Ref      `json:"reach_nobody" doc:"The resources that reach someone now and would reach nobody, altogether or on one route"`
	Owned       []Ref      `json:"owned" doc:"The resources that would lose an owner; private ones stay private"`
	OpenAlerts  int        `json:"open_alerts" doc:"How many open alerts target what is deleted"`
	Unroutable  []AlertRef `json:"unroutable_alerts" doc:"The first hundred triggered alerts that would reach nobody"`
}

// AlertRef names an alert.
type AlertRef struct {
	ID      events.AlertID `json:"id"`
	Summary string         `json:"summary"`
}

// impact compares the reader's state with the state after some events. It returns nil if the events delete nothing that has an impact.
func (v For) impact(after *projections.State, emitted []events.Event) *Impact {
	deleted := deletedIn(emitted)
	if len(deleted) == 0 {
		return nil
	}
	impact := &Impact{References: []Ref{}, ReachNobody: []Ref{}, Owned: []Ref{}, Unroutable: v.newlyUnroutable(emitted), OpenAlerts: v.openAlertsAt(deleted)}
	isDeleted := func(target events.Target) bool { return deleted[target.ID] }
	cutOff := func(targets []events.Target) bool {
		return !routing.LeadsToSomeone(after, targets) && routing.LeadsToSomeone(v.State, targets)
	}
	for _, resource := range v.State.Resources() {
		if deleted[string(resource.ID)] {
			continue
		}
		lists := resource.Targets()
		named := slices.Concat(slices.Concat(lists...), v.onCallOrOverriding(events.ScheduleID(resource.ID)), v.State.OtherReferences(resource.ID))
		hit := deletionEffect{
			refers:        slices.ContainsFunc(named, isDeleted),
			reachesNobody: slices.ContainsFunc(lists, cutOff),
			losesOwner:    slices.ContainsFunc(v.State.Ownership.Get(resource.ID).Owners, func(team events.TeamID) bool { return deleted[string(team)] }),
		}
		// Access is checked last, since few resources are affected.
		if hit != (deletionEffect{}) && v.Access.SeesResource(resource.ID) {
			impact.add(v.Resource(resource), hit)
		}
	}
	for team := range v.State.Teams.After("") {
		if deleted[string(team.Policy)] && v.Access.SeesTeam(team.ID) {
			impact.References = append(impact.References, v.Target(team.ID.Target()))
		}
	}
	account := Ref{Type: "account", ID: string(v.State.Account.ID), Name: "fallback"}
	fallback := v.State.Account.Fallback
	impact.add(account, deletionEffect{refers: isDeleted(fallback), reachesNobody: cutOff([]events.Target{fallback})})
	return impact
}

// deletionEffect is what a deletion does to one resource, or to the account's fallback.
type deletionEffect struct{ refers, reachesNobody, losesOwner bool }

func (i *Impact) add(ref Ref, h deletionEffect) {
	if h.refers {
		i.References = append(i.References, ref)
	}
	if h.reachesNobody {
		i.ReachNobody = append(i.ReachNobody, ref)
	}
	if h.losesOwner {
		i.Owned = append(i.Owned, ref)
	}
}

func deletedIn(emitted []events.Event) map[string]bool {
	deleted := map[string]bool{}
	for _, e := range emitted {
		switch data := e.Data.(type) {
		case events.TeamDeleted:
			deleted[string(data.Team)] = true
		case events.UserDeleted:
			deleted[string(data.User)] = true
		case events.ScheduleDeleted:
			deleted[string(data.Schedule)] = true
		case events.PolicyDeleted:
			deleted[string(data.Policy)] = true
		case events.SLADeleted:
			deleted[string(data.SLA)] = true
		case events.CalendarDeleted:
			deleted[string(data.Calendar)] = true
		}
	}
	return deleted
}

func (v For) newlyUnroutable(emitted []events.Event) []AlertRef {
	alerts := []AlertRef{}
	for _, e := range emitted {
		if data, ok := e.Data.(events.AlertUnroutable); ok && len(alerts) < maxAlertsNamed {
			if alert := v.State.Alerts.Get(data.Alert); alert != nil && v.Access.SeesAlert(alert) {
				alerts = append(alerts, AlertRef{alert.ID, alert.Summary})
			}
		}
	}
	return alerts
}

func (v For) openAlertsAt(targets map[string]bool) int {
	open := map[events.AlertID]bool{}
	for target := range targets {
		for id := range v.State.AlertsAt.In(target).All() {
			if alert := v.State.Alerts.Get(id); alert.State != events.StateResolved && v.Access.SeesAlert(alert) {
				open[id] = true
			}
		}
	}
	return len(open)
}

// onCallOrOverriding returns the user who is on call and the users who have an override. The schedule's layers need not name them.
func (v For) onCallOrOverriding(id events.ScheduleID) []events.Target {
	schedule := v.State.Schedules.Live(id)
	if schedule == nil {
		return nil
	}
	var users []events.Target
	for _, lane := range schedule.Lanes() {
		users = append(users, lane.Shift.User.Target())
	}
	for _, override := range schedule.Overrides {
		if override.End.After(v.At) {
			users = append(users, override.User.Target())
		}
	}
	return users
}
