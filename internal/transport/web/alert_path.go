package web

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

const maxPeopleInPath = 8

// route returns an alert's path as a tree: its source, then its targets, then people.
func (a alertRequest) route(deliveries []views.Delivery) ui.Stop {
	start := ui.Stop{Name: ui.Text(origin(a.view)), Detail: "by hand", Tone: ui.Info}
	if a.view.Source != nil {
		start.Name = ui.To(a.view.Source.Name, pathOf(*a.view.Source))
		start.Detail = "source"
	}
	pages := slices.DeleteFunc(slices.Clone(deliveries), func(d views.Delivery) bool { return !d.Type.Pages() })
	targets := slices.Concat(a.view.Targets, a.view.EscalatedTo, a.view.Responders)
	if a.view.Fallback != nil {
		targets = append(targets, *a.view.Fallback)
	}
	for _, page := range pages {
		targets = append(targets, page.Via...)
	}
	var drawn []views.Ref
	start.Next, drawn = a.teamStops(pages)
	for i, target := range targets {
		if slices.Index(targets, target) < i || slices.Contains(drawn, target) {
			continue
		}
		people := a.peopleThrough(target, pages)
		if target.Type == string(events.TargetUser) && len(people) == 1 {
			start.Next = append(start.Next, people...)
		} else {
			start.Next = append(start.Next, a.targetStop(target, people))
		}
	}
	if len(start.Next) == 0 {
		start.Next = []ui.Stop{{Name: ui.Text("Nobody"), Detail: "it has no target", Tone: ui.Bad}}
	}
	start.Next = append(start.Next, a.copyStops(deliveries)...)
	return start
}

func (a alertRequest) peopleThrough(target views.Ref, pages []views.Delivery) []ui.Stop {
	return a.people(slices.DeleteFunc(slices.Clone(pages), func(d views.Delivery) bool { return !slices.Contains(d.Via, target) }))
}

// teamStops returns a stop for each team that is paged through its policy, and the targets that need no stop of their own.
// The steps' people come right after the team, since a fourth column would not fit.
func (a alertRequest) teamStops(pages []views.Delivery) (stops []ui.Stop, drawn []views.Ref) {
	direct := slices.Concat(a.found.Targets, a.found.EscalatedTo, a.found.Responders, []events.Target{a.found.Fallback})
	if a.found.Escalation != nil {
		direct = append(direct, a.found.Escalation.Targets...)
	}
	for _, followed := range a.found.TeamPolicies {
		i := slices.IndexFunc(a.view.TeamEscalations, func(e views.TeamEscalation) bool { return e.Team.ID == string(followed.Team) })
		if i < 0 {
			continue
		}
		view, steps := a.view.TeamEscalations[i], a.found.EscalationUnder(followed.Policy).Targets
		stop := ui.Stop{Name: ui.To(view.Team.Name, pathOf(view.Team)), Detail: "policy " + view.Policy.Name + ", " + stepText(view.Escalation), Tone: ui.Info}
		if !slices.Contains(steps, followed.Team.Target()) {
			stop.Next = a.peopleThrough(view.Team, pages)
		}
		for _, target := range steps {
			stop.Next = append(stop.Next, a.stepStops(a.Target(target), pages)...)
			if !slices.Contains(direct, target) {
				drawn = append(drawn, a.Target(target))
			}
		}
		stops, drawn = append(stops, stop), append(drawn, view.Team)
	}
	return stops, drawn
}

func (a alertRequest) stepStops(target views.Ref, pages []views.Delivery) []ui.Stop {
	people := a.peopleThrough(target, pages)
	if len(people) == 0 {
		return []ui.Stop{a.targetStop(target, nil)}
	}
	for i := range people {
		if target.Type != string(events.TargetUser) {
			people[i].Detail += ", through " + target.Name
		}
	}
	return people
}

// copyStops are grey whatever their result, since a copy reaches nobody.
func (a alertRequest) copyStops(deliveries []views.Delivery) []ui.Stop {
	stops := a.people(slices.DeleteFunc(slices.Clone(deliveries), func(d views.Delivery) bool { return d.Type != events.MessageCopy }))
	for i := range stops {
		stops[i].Detail, stops[i].Tone = "a copy, "+stops[i].Detail, ui.Plain
	}
	return stops
}

func (a alertRequest) targetStop(target views.Ref, people []ui.Stop) ui.Stop {
	stop := ui.Stop{Name: ui.To(target.Name, pathOf(target)), Detail: target.Type, Tone: ui.Info, Next: people}
	switch {
	case target.Deleted:
		stop.Detail, stop.Tone = "gets nothing", ui.Bad
	case a.view.Fallback != nil && target == *a.view.Fallback:
		stop.Detail = "the account's fallback"
	case a.view.HeldTargets != nil && slices.Contains(a.view.HeldTargets.Targets, target):
		stop.Detail, stop.Tone = stop.Detail+", held by a calendar", ui.Plain
	case len(people) == 0 && a.view.Unroutable:
		stop.Detail, stop.Tone = "reaches nobody", ui.Bad
	case slices.Contains(a.view.Responders, target):
		stop.Detail += ", called in"
	case slices.Contains(a.view.EscalatedTo, target):
		stop.Detail += ", escalated to"
	}
	return stop
}

// people returns one node for each recipient, showing the best result among their pages.
func (a alertRequest) people(pages []views.Delivery) (stops []ui.Stop) {
	rank := func(d views.Delivery) int {
		return slices.Index([]events.DeliveryState{events.DeliveryStateFailed, events.DeliveryStatePending, events.DeliveryStateDelivered}, d.State)
	}
	var best []views.Delivery
	for _, page := range pages {
		i := slices.IndexFunc(best, func(d views.Delivery) bool {
			return d.Person == page.Person && (d.Team == nil || page.Team != nil && *d.Team == *page.Team)
		})
		if i < 0 {
			best = append(best, page)
		} else if rank(page) > rank(best[i]) {
			best[i] = page
		}
	}
	for _, d := range best[:min(len(best), maxPeopleInPath)] {
		detail := string(d.State) + " by " + string(d.Channel)
		if d.Channel == "" || d.State == events.DeliveryStateCancelled {
			detail = string(d.State) + ": " + reasonWords(d.Reason)
		}
		if d.UserID != "" && routing.OnlyShadows(a.State, a.found, d.UserID) {
			detail = "shadow, " + detail
		}
		stops = append(stops, ui.Stop{Name: a.recipient(d), Detail: detail + d.UnconfirmedNote(), Tone: ui.ToneOf(d.State)})
	}
	if len(best) > maxPeopleInPath {
		stops = append(stops, ui.Stop{Name: ui.Text("And others"), Detail: "see the deliveries", Tone: ui.Plain})
	}
	return stops
}
