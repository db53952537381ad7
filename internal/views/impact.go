package views

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const mostAlertsNamed = 100

// Impact says what deleting teams, a user, a schedule or a policy would do, as far as the caller can see.
type Impact struct {
	References  []Ref      `json:"references" doc:"The resources that target what is deleted, and the account if its fallback does"`
	ReachNobody []Ref      `json:"reach_nobody" doc:"Those that, or one of whose routes, lead to someone now, and would lead to nobody"`
	Owned       []Ref      `json:"owned" doc:"The resources that would lose an owner; private ones stay private"`
	OpenAlerts  int        `json:"open_alerts" doc:"How many open alerts target what is deleted"`
	Unroutable  []AlertRef `json:"unroutable" doc:"The first hundred triggered alerts that would reach nobody"`
}

// AlertRef names an alert.
type AlertRef struct {
	ID      events.AlertID `json:"id"`
	Summary string         `json:"summary"`
}

// impact compares the reader's state with the one after some events. It is nil if they delete none of those.
func (v For) impact(after *projections.State, emitted []events.Event) *Impact {
	deleted := map[string]bool{}
	impact := &Impact{References: []Ref{}, ReachNobody: []Ref{}, Owned: []Ref{}, Unroutable: []AlertRef{}}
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
		case events.AlertUnroutable:
			if alert := v.State.Alerts.Get(data.Alert); alert != nil && v.Access.SeesAlert(alert) && len(impact.Unroutable) < mostAlertsNamed {
				impact.Unroutable = append(impact.Unroutable, AlertRef{alert.ID, alert.Summary})
			}
		}
	}
	if len(deleted) == 0 {
		return nil
	}
	refers := func(targets []events.Target) bool {
		return slices.ContainsFunc(targets, func(target events.Target) bool { return deleted[target.ID] })
	}
	weigh := func(ref Ref, lists ...[]events.Target) {
		if slices.ContainsFunc(lists, refers) || refers(v.covering(events.ScheduleID(ref.ID))) {
			impact.References = append(impact.References, ref)
		}
		if slices.ContainsFunc(lists, func(targets []events.Target) bool {
			return routing.LeadsToSomeone(v.State, targets) && !routing.LeadsToSomeone(after, targets)
		}) {
			impact.ReachNobody = append(impact.ReachNobody, ref)
		}
	}
	for _, resource := range v.State.Resources() {
		if !v.Access.SeesResource(resource.ID) || deleted[string(resource.ID)] {
			continue
		}
		weigh(v.Resource(resource), resource.Targets()...)
		if slices.ContainsFunc(v.State.Ownership.Get(resource.ID).Owners, func(team events.TeamID) bool { return deleted[string(team)] }) {
			impact.Owned = append(impact.Owned, v.Resource(resource))
		}
	}
	weigh(Ref{Type: "account", ID: string(v.State.Account.ID), Name: "fallback"}, []events.Target{v.State.Account.Fallback})
	for _, alert := range v.State.Alerts.All() {
		if alert.State != events.StateResolved && refers(alert.References()) && v.Access.SeesAlert(alert) {
			impact.OpenAlerts++
		}
	}
	return impact
}

// covering returns those whom a schedule counts on, though no layer need name them: who is on call, and who has an override.
func (v For) covering(id events.ScheduleID) []events.Target {
	schedule := v.State.Schedules.Live(id)
	if schedule == nil {
		return nil
	}
	users := []events.Target{schedule.Shift.User.Target()}
	for _, override := range schedule.Overrides {
		if override.End.After(v.At) {
			users = append(users, override.User.Target())
		}
	}
	return users
}
