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

func (c *checker) checkReferences() {
	for _, resource := range c.State.Resources() {
		if !c.Access.SeesResource(resource.ID) {
			continue
		}
		var reported []string
		for _, target := range append(slices.Concat(resource.Targets()...), c.State.OtherReferences(resource.ID)...) {
			if target.ID != "" && routing.Describe(c.State, target).Deleted && !slices.Contains(reported, target.ID) {
				reported = append(reported, target.ID)
				c.reportDeleted(resource, target)
			}
		}
	}
}

func (c *checker) reportDeleted(resource *projections.Resource, target events.Target) {
	ref := c.Target(target)
	kind := resource.Kind.Name
	finding := Finding{Code: DeletedReference, Level: Error, Subject: c.Resource(resource), Fix: "ask an admin to re-point it"}
	noun := cmp.Or(projections.KindOf(events.ResourceKind(target.Type)).Noun, string(target.Type))
	finding.Text = fmt.Sprintf("the %s %s refers to a deleted %s", resource.Kind.Noun, resource.Slug, noun)
	if ref.ID != "" {
		finding.Deleted = target
		finding.Text += ", formerly " + routing.Describe(c.State, target).Handle
		finding.Fix = fmt.Sprintf("muster %s repoint %s TARGET", target.Type, target.ID)
	}
	paths := slices.DeleteFunc(slices.Clone(c.pathsThrough[target.ID]), func(p *path) bool {
		return string(p.source.ID) != string(resource.ID) && !slices.Contains(c.pathsThrough[string(resource.ID)], p)
	})
	switch {
	case target.Type == events.TargetSLA:
		finding.Cost = "an alert from " + resource.Slug + " has no deadline, and never escalates for a breach"
		finding.Fix = "muster source update " + resource.Slug + " --sla SLA"
	case target.Type == events.TargetCalendar && kind == events.KindSource:
		finding.Level = Warning
		finding.Cost = "the routes that name the calendar hold nothing back, and page at any hour"
		finding.Fix = "give those routes another calendar, or none"
	case target.Type == events.TargetCalendar && kind == events.KindSchedule:
		finding.Level = Warning
		finding.Cost = "the layers that name the calendar treat no day as a holiday"
		finding.Fix = "muster schedule update " + resource.Slug + " --layer NUMBER --holidays CALENDAR"
	case target.Type == events.TargetTeam && !slices.ContainsFunc(slices.Concat(resource.Targets()...), func(t events.Target) bool { return t.ID == target.ID }):
		finding.Level = Warning
		finding.Cost = "no shared channel is told in place of the deleted team's"
	case target.Type == events.TargetCalendar:
		finding.Level = Warning
		finding.Cost = "its clocks count every hour, and can breach at night"
		finding.Fix = "muster sla update " + resource.Slug + " --calendar CALENDAR"
	case kind == events.KindSLA:
		finding.Cost = "a breach of " + resource.Slug + " pages nobody in place of the deleted target"
	case kind == events.KindSchedule:
		finding.Cost = "its turns go to a lower layer, or to nobody"
	default:
		cost, _ := c.cost(paths, c.At, "pages only its other targets")
		finding.Cost = cmp.Or(cost, "an alert for "+resource.Slug+" pages nobody in place of the deleted target")
	}
	c.report(finding)
}

func (c *checker) checkFallback() {
	fallback := c.State.Account.Fallback
	// This finding reveals something about every source, so only a reader who sees all alerts gets it.
	if c.fallbackWorks() || !c.Access.AlertScope().Everything {
		return
	}
	finding := Finding{
		Code: NoFallback, Level: Warning, Subject: views.Ref{Type: "account", ID: string(c.State.Account.ID), Name: string(c.State.Account.Slug)},
		Text: "the account has no fallback",
		Cost: "an alert whose targets are empty, deleted or unreachable is marked unroutable, and pages nobody",
		Fix:  "muster account update --fallback TARGET",
	}
	if !c.Access.Can(authz.AccountWrite) {
		finding.Fix = "ask the owner, " + c.Person(c.State.Account.Owner).Username + ", to set it: " + finding.Fix
	}
	if fallback.ID != "" {
		finding.Level = Error
		finding.Text = "the account's fallback, " + c.Names([]events.Target{fallback}) + ", reaches nobody"
	}
	for source := range c.State.Sources.After("") {
		catchesAll := slices.ContainsFunc(source.Routes, func(r events.Route) bool {
			return len(r.Matchers) == 0 && r.Hours == events.Hours{} && (len(r.Targets) > 0 || r.Policy != "" || r.Mute)
		})
		if len(source.Targets) == 0 && source.Policy == "" && !catchesAll {
			finding.Cost = "a critical alert from " + source.Slug + " that names no target and matches no route reaches nobody"
			break
		}
	}
	c.report(finding)
}
