package doctor

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func (e *exam) checkReferences() {
	for _, resource := range e.State.Resources() {
		if !e.Access.SeesResource(resource.ID) {
			continue
		}
		var met []string
		for _, target := range append(slices.Concat(resource.Targets()...), e.State.ClocksOf(resource.ID)...) {
			if target.ID != "" && routing.Describe(e.State, target).Deleted && !slices.Contains(met, target.ID) {
				met = append(met, target.ID)
				e.reportDeleted(resource, target)
			}
		}
	}
}

func (e *exam) reportDeleted(resource *projections.Resource, target events.Target) {
	ref, kind := e.Target(target), resource.Kind.Name
	finding := Finding{Code: DeletedReference, Level: Error, Subject: e.Resource(resource), Fix: "ask an admin to re-point it"}
	noun := cmp.Or(projections.KindOf(events.ResourceKind(target.Type)).Noun, string(target.Type))
	finding.Text = fmt.Sprintf("the %s %s refers to a deleted %s", resource.Kind.Noun, resource.Slug, noun)
	if ref.ID != "" {
		finding.Deleted = target
		finding.Text += ", once " + routing.Describe(e.State, target).Handle
		finding.Fix = fmt.Sprintf("muster %s repoint %s TARGET", target.Type, target.ID)
	}
	ways := slices.DeleteFunc(slices.Clone(e.through[target.ID]), func(w *way) bool {
		return string(w.source.ID) != string(resource.ID) && !slices.Contains(e.through[string(resource.ID)], w)
	})
	switch {
	case target.Type == events.TargetSLA:
		finding.Cost, finding.Fix = "an alert from "+resource.Slug+" has no deadline, and never escalates for a breach",
			"muster source update "+resource.Slug+" --sla SLA"
	case target.Type == events.TargetCalendar:
		finding.Level, finding.Cost, finding.Fix = Warning, "its clocks count every hour, and can breach at night",
			"muster sla update "+resource.Slug+" --calendar CALENDAR"
	case kind == events.KindSLA:
		finding.Cost = "a breach of " + resource.Slug + " pages nobody in its place"
	case kind == events.KindSchedule:
		finding.Cost = "its turns go to a lower layer, or to nobody"
	default:
		cost, _ := e.cost(ways, e.At, "pages only its other targets")
		finding.Cost = cmp.Or(cost, "an alert that is given to "+resource.Slug+" pages nobody in its place")
	}
	e.report(finding)
}

func (e *exam) checkFallback() {
	fallback := e.State.Account.Fallback
	// It is the owner's to mend, and says something about every source.
	if e.fallbackWorks() || !e.Access.AlertScope().Everything {
		return
	}
	finding := Finding{
		Code: NoFallback, Level: Warning, Subject: views.Ref{Type: "account", ID: string(e.State.Account.ID), Name: string(e.State.Account.Slug)},
		Text: "the account has no fallback",
		Cost: "an alert whose targets are empty, deleted or out of reach is marked unroutable, and wakes nobody",
		Fix:  "muster account update --fallback TARGET",
	}
	if !e.Access.Can(authz.AccountWrite) {
		finding.Fix = "ask the owner, " + e.Person(e.State.Account.Owner).Username + ", to set it: " + finding.Fix
	}
	if fallback.ID != "" {
		finding.Level, finding.Text = Error, "the account's fallback, "+e.Names([]events.Target{fallback})+", reaches nobody"
	}
	for source := range e.State.Sources.After("") {
		catchesAll := slices.ContainsFunc(source.Routes, func(r events.Route) bool {
			return len(r.Matchers) == 0 && (len(r.Targets) > 0 || r.Policy != "" || r.Mute)
		})
		if len(source.Targets) == 0 && source.Policy == "" && !catchesAll {
			finding.Cost = "a critical alert from " + source.Slug + " that names no target and takes no route reaches nobody"
			break
		}
	}
	e.report(finding)
}
