package doctor

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// checkSharedChannels finds the paths on which an alert reaches a shared channel and no person.
func (c *checker) checkSharedChannels() {
	reachesPerson := map[reachKey]bool{}
	for _, p := range c.paths {
		person := slices.ContainsFunc(p.targets, func(target events.Target) bool {
			key := reachKey{target, p.severity}
			if _, known := reachesPerson[key]; !known {
				reachesPerson[key] = c.server.Routing.ReachesPerson(c.State, target, p.severity)
			}
			return reachesPerson[key]
		})
		if !person && c.reachesAt(p, c.At) {
			c.report(Finding{
				Code: OnlySharedChannel, Level: Warning, Subject: *c.SourceRef(p.source.ID), Severity: p.severity,
				Text: p.String() + " reaches only a shared channel, and no person",
				Cost: "it counts as delivered, so the fallback is not paged, even if nobody reads the channel",
				Fix:  "add a member or a schedule; or, if nobody should be woken, mute the route and give it notify",
			})
		}
	}
}

// checkCopies finds the copies that are all that an alert causes, and the teams that cannot get theirs.
func (c *checker) checkCopies() {
	for source := range c.State.Sources.After("") {
		if !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		if where := onlyCopied(source); where != "" {
			c.report(Finding{
				Code: OnlySharedChannel, Level: Warning, Subject: *c.SourceRef(source.ID),
				Text: "an alert from " + source.Slug + where + " goes only to a shared channel, as a copy",
				Cost: "a copy reaches nobody, so the alert is unroutable unless its sender names a target",
				Fix:  "add targets or a policy; or, if nobody should be woken, use a route with mute and notify",
			})
		}
	}
	for _, resource := range c.State.Resources() {
		for _, target := range c.State.OtherReferences(resource.ID) {
			team := c.State.Teams.Live(events.TeamID(target.ID))
			if team != nil && !c.State.Contacts.Has(team.ID.Party()) && c.Access.SeesTeam(team.ID) && c.Access.SeesResource(resource.ID) {
				c.report(Finding{
					Code: NoContact, Level: Warning, Subject: c.Target(target),
					Text: fmt.Sprintf("the %s %s notifies #%s, which has no shared channel", resource.Kind.Noun, resource.Slug, team.Slug),
					Cost: "nobody gets those messages", Fix: "muster contact add " + quoted("#"+team.Slug) + " CHANNEL ADDRESS",
				})
			}
		}
	}
}

// onlyCopied says where a source sends a copy of an alert that it neither pages for nor mutes, as part of a sentence. It is empty if it never does.
func onlyCopied(source *projections.Source) string {
	if len(source.Targets) > 0 || source.Policy != "" || source.TeamLabel != "" {
		return ""
	}
	for i, route := range source.Routes {
		decides := len(route.Targets) > 0 || route.Policy != "" || route.Mute
		if decides && len(route.Matchers) == 0 && route.Hours == (events.Hours{}) {
			return ""
		}
		if !decides && !route.Continue && len(route.Notify) > 0 {
			return fmt.Sprint(" on route ", i+1)
		}
	}
	if len(source.Notify) > 0 {
		return " that no route pages for"
	}
	return ""
}
