package web

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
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
	for i, target := range targets {
		if slices.Index(targets, target) < i {
			continue
		}
		people := a.people(slices.DeleteFunc(slices.Clone(pages), func(d views.Delivery) bool { return !slices.Contains(d.Via, target) }))
		if target.Type == string(events.TargetUser) && len(people) == 1 {
			start.Next = append(start.Next, people...)
		} else {
			start.Next = append(start.Next, a.targetStop(target, people))
		}
	}
	if len(start.Next) == 0 {
		start.Next = []ui.Stop{{Name: ui.Text("Nobody"), Detail: "it has no target", Tone: ui.Bad}}
	}
	return start
}

func (a alertRequest) targetStop(target views.Ref, people []ui.Stop) ui.Stop {
	stop := ui.Stop{Name: ui.To(target.Name, pathOf(target)), Detail: target.Type, Tone: ui.Info, Next: people}
	switch {
	case target.Deleted:
		stop.Detail, stop.Tone = "gets nothing", ui.Bad
	case a.view.Fallback != nil && target == *a.view.Fallback:
		stop.Detail = "the account's fallback"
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
			detail = string(d.State) + ": " + ui.Words(d.Reason)
		}
		stops = append(stops, ui.Stop{Name: a.recipient(d), Detail: detail + d.UnconfirmedNote(), Tone: ui.ToneOf(d.State)})
	}
	if len(best) > maxPeopleInPath {
		stops = append(stops, ui.Stop{Name: ui.Text("And others"), Detail: "see the deliveries", Tone: ui.Plain})
	}
	return stops
}
