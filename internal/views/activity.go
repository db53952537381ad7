package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Activity is an entry in a team's activity feed.
type Activity struct {
	ID      events.EventID `json:"id"`
	Time    time.Time      `json:"time"`
	Type    events.Type    `json:"type"`
	Actor   *Actor         `json:"actor"`
	Subject *Ref           `json:"subject" doc:"The user, the resource or the alert that it concerns"`
	Detail  string         `json:"detail,omitempty" doc:"A role, a permission, the level of a share or the team's slug"`
}

// Activity describes an entry. The read models have left out the alerts that the reader may not see.
func (v For) Activity(a readmodel.Activity) Activity {
	view := Activity{ID: a.Event, Time: a.Time, Type: a.Type, Actor: v.Actor(a.Actor), Detail: a.Detail}
	if user := v.State.Users.Get(events.UserID(a.Subject)); user != nil {
		view.Subject = new(v.user(user.ID))
	} else if resource := v.State.Resource(events.ResourceID(a.Subject)); resource != nil {
		view.Subject = new(v.Resource(resource))
	} else if a.AboutAlert() {
		view.Subject = &Ref{Type: "alert", ID: a.Subject, Name: a.Subject}
	}
	return view
}

// Usage is a team's figures for a period, as far as the caller can see.
type Usage struct {
	readmodel.Period
	Alerts     Tally `json:"alerts" doc:"The team's alerts that opened in the period, by their state now"`
	Deliveries Tally `json:"deliveries" doc:"Those alerts' deliveries, by state"`
	Resources  Tally `json:"resources" doc:"What the team owns now and was created before the period's end, by type"`
}

// Tally is a total with its parts.
type Tally struct {
	Total int            `json:"total"`
	By    map[string]int `json:"by"`
}

func tally[K ~string](counts map[K]int) Tally {
	t := Tally{By: map[string]int{}}
	for key, count := range counts {
		t.By[string(key)] = count
		t.Total += count
	}
	return t
}

// Usage describes a team's figures.
func (v For) Usage(team *projections.Team, period readmodel.Period, counts readmodel.Counts) Usage {
	owned := map[events.ResourceKind]int{}
	for id, kind := range v.State.ResourcesOf.In(team.ID).All() {
		resource := v.State.Resource(id)
		if !resource.Deleted && resource.CreatedAt.Before(period.To) && v.State.Ownership.Get(id).OwnedBy(team.ID) && v.Access.SeesResource(id) {
			owned[kind]++
		}
	}
	return Usage{Period: period, Alerts: tally(counts.Alerts), Deliveries: tally(counts.Deliveries), Resources: tally(owned)}
}
