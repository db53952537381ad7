package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// path is one target of the alert, from the event that added it until the event that removed it.
type path struct {
	target events.Target
	// until has no ID while the alert still has the target.
	from, until events.Event
}

// ending says what ended the path, as the end of a sentence about the alert.
func (p path) ending() string {
	if _, resolved := p.until.Data.(events.AlertResolved); resolved {
		return "was resolved"
	}
	return "was reassigned"
}

// followAlert adds a reason for each of the alert's events, and collects its paths.
func (x *explainer) followAlert() {
	x.teamPoliciesAt = map[int64]events.Event{}
	for _, e := range x.record.Events {
		if _, ok := e.Data.(events.TeamPoliciesChanged); ok {
			x.teamPoliciesAt[e.Time.UnixMicro()] = e
		}
	}
	var alert *projections.Alert
	for _, e := range x.record.Events {
		if _, attempt := e.Data.(events.AboutDelivery); attempt {
			continue
		}
		alert = alert.With(e)
		if alert == nil {
			continue
		}
		x.addEvent(e)
		targets := x.pagedTargets(alert, e)
		if alert.State == events.StateResolved {
			targets = nil
		}
		for i, p := range x.paths {
			if p.until.ID == "" && !slices.Contains(targets, p.target) {
				x.paths[i].until = e
			}
		}
		for _, target := range targets {
			if !slices.ContainsFunc(x.paths, func(p path) bool { return p.target == target && p.until.ID == "" }) {
				x.paths = append(x.paths, path{target: target, from: e})
				x.addMembers(target, e)
			}
		}
	}
}

// pagedTargets returns whom the alert pages after an event. A team's policy starts in the same decision that targets the team,
// a few events later, so that is looked ahead to. Otherwise the team's members would seem to have been paged for a moment.
func (x *explainer) pagedTargets(alert *projections.Alert, e events.Event) []events.Target {
	ahead := *alert
	if next, ok := x.teamPoliciesAt[e.Time.UnixMicro()]; ok && next.ID > e.ID {
		ahead = *alert.With(next)
	}
	if len(ahead.TeamPolicies) == 0 {
		return alert.AllTargets()
	}
	for _, followed := range ahead.TeamPolicies {
		if ahead.EscalationUnder(followed.Policy) == nil {
			ahead.TeamEscalations = append(slices.Clip(ahead.TeamEscalations), &projections.Escalation{Policy: followed.Policy})
		}
	}
	return routing.PagedTargets(x.stateBefore(e), &ahead)
}

func (x *explainer) addEvent(e events.Event) {
	asInTimeline := func(code Code) { x.add(code, e, "%s", x.Moment(x.record.Alert, e, nil).Text) }
	switch data := e.Data.(type) {
	case events.AlertTriggered:
		x.add(Received, e, "%s sent the alert as %s", x.Actor(e.Actor).Name, data.Severity)
		x.addRouting(e, data.Choice, data.UnknownTargets)
	case events.AlertSeverityRaised:
		asInTimeline(SeverityRaised)
		x.addRouting(e, data.Choice, data.UnknownTargets)
	case events.TargetUnresolved:
		x.addDeletion(data.Target, e)
	case events.AlertHeld:
		code, text := x.hold(e, data.Hold)
		x.add(code, e, "%s", text)
	case events.TargetsHeld:
		if len(data.Targets) == 0 {
			asInTimeline(Released)
		} else {
			x.add(HeldByCalendar, e, "%s", x.targetsHeld(data))
		}
	case events.TeamPoliciesChanged:
		asInTimeline(TeamPolicy)
	case events.ResolutionDeferred, events.AlertRefired:
		asInTimeline(KeptOpen)
	case events.EscalationStarted, events.EscalationEnded:
		asInTimeline(Policy)
	case events.EscalationStepped:
		asInTimeline(Step)
	case events.SLAWarned, events.SLABreached, events.SLAEscalated:
		asInTimeline(SLA)
	case events.AlertAssigned, events.AlertRepointed, events.AlertTaken:
		asInTimeline(Assigned)
	case events.RespondersAdded:
		asInTimeline(Responders)
	case events.AlertFellBack:
		asInTimeline(Fallback)
	case events.AlertUnroutable:
		why := map[events.Reason]string{events.ReasonNoRecipients: "its targets led to nobody", events.ReasonUndelivered: "no page could be delivered"}
		x.add(Unroutable, e, "the alert was marked unroutable, because %s", why[data.Reason])
	case events.AlertReleased, events.CalendarHoldsChanged:
		asInTimeline(Released)
	case events.AlertAcknowledged, events.AcknowledgementCounted, events.AlertSnoozed:
		asInTimeline(Acknowledged)
	case events.AlertUnacknowledged:
		asInTimeline(Unacknowledged)
	case events.AlertResolved:
		asInTimeline(Resolved)
	}
}

// sourceBefore returns the alert's source as it was before an event. It returns nil if there is no source, or the reader may not see it.
func (x *explainer) sourceBefore(e events.Event) *projections.Source {
	if id := x.record.Alert.Source; id != "" && x.Access.SeesResource(events.ResourceID(id)) {
		return x.stateBefore(e).Sources.Get(id)
	}
	return nil
}

func (x *explainer) addRouting(e events.Event, choice events.Choice, unknown []string) {
	if len(choice.Requested) > 0 {
		x.add(Requested, e, "the sender asked for %s", x.names(choice.Requested))
	}
	if len(unknown) > 0 {
		x.add(UnknownTarget, e, "the alert names %s, which did not exist", joinNames(unknown))
	}
	source := x.sourceBefore(e)
	if source == nil {
		return
	}
	for _, place := range choice.Routes {
		route := source.Routes[place-1]
		matchers := formatMatchers(route.Matchers)
		if route.Hours != (events.Hours{}) {
			matchers += " " + x.DescribeHours(route.Hours, "and")
		}
		x.add(RouteMatched, e, "route %d of %s, %s, matched and %s", place, source.Slug, matchers, x.routeEffects(route))
	}
	if choice.ByTeamLabel {
		x.add(TeamLabel, e, "the alert's %s label named a team", source.TeamLabel)
	}
	if choice.ByDefault {
		targets := projections.WithPolicy(source.Targets, source.Policy)
		x.add(SourceDefault, e, "the alert went where %s sends alerts by default: %s", source.Slug, x.names(targets))
	}
}

func (x *explainer) routeEffects(route events.Route) string {
	var effects []string
	if paged := projections.WithPolicy(route.Targets, route.Policy); len(paged) > 0 {
		effects = append(effects, "names "+x.names(paged))
	}
	if route.Mute {
		effects = append(effects, "mutes the alert")
	}
	if route.Hold() != (events.Hours{}) {
		effects = append(effects, "holds pages back "+x.DescribeHours(route.Hold(), "or"))
	}
	if len(route.Notify) > 0 {
		effects = append(effects, "sends a copy to "+x.names(projections.TeamTargets(route.Notify)))
	}
	if route.PageAfter != nil {
		effects = append(effects, "sets page_after to "+route.PageAfter.String())
	}
	if route.KeepOpenFor != nil {
		effects = append(effects, "sets keep_open_for to "+route.KeepOpenFor.String())
	}
	return cmp.Or(strings.Join(effects, ", and "), "only sets the SLA")
}

func (x *explainer) addMembers(target events.Target, e events.Event) {
	if target.Type == events.TargetUser || target.Member != "" || !x.Access.SeesTarget(target) {
		return
	}
	state := x.stateBefore(e)
	if routing.Describe(state, target).Deleted {
		return
	}
	if target.Type == events.TargetSchedule {
		x.add(OnCall, e, "%s", x.whoWasOnCall(state, target, e))
		return
	}
	var names []string
	seen := map[events.Holder]bool{}
	hasChannel := false
	for _, holder := range routing.Holders(state, target) {
		hasChannel = hasChannel || holder.Team != ""
		switch {
		case seen[holder]:
		case len(names) < maxNamed:
			names = append(names, x.holder(holder))
		default:
			names = append(names, "") // The rest are only counted.
		}
		seen[holder] = true
	}
	if hasChannel {
		x.add(Members, e, "%s led to %s", x.name(target), joinNames(names))
	} else {
		x.add(Members, e, "%s", describeMembers(x.name(target), names))
	}
}

func describeMembers(team string, names []string) string {
	switch len(names) {
	case 0:
		return team + " had no members"
	case 1:
		return "the only member of " + team + " was " + names[0]
	}
	return "the members of " + team + " were " + joinNames(names)
}

// deletion says who deleted a target, and when. For a hidden target it says only that it was deleted.
func (x *explainer) deletion(target events.Target) (code Code, deleted events.Event, text string) {
	code = map[events.TargetType]Code{
		events.TargetTeam: TeamDeleted, events.TargetUser: UserDeleted, events.TargetSchedule: ScheduleDeleted, events.TargetPolicy: PolicyDeleted,
	}[target.Type]
	for _, e := range x.changesOf(target.ID) {
		switch e.Data.(type) {
		case events.TeamDeleted, events.UserDeleted, events.ScheduleDeleted, events.PolicyDeleted:
			deleted = e
		}
	}
	target.Descendants, target.Next = false, false
	if !x.Access.SeesTarget(target) {
		return code, deleted, x.name(target) + " had been deleted"
	}
	return code, deleted, fmt.Sprintf("%s was deleted %s, %s the alert", x.name(target), x.byWhom(deleted), relativeTime(deleted, x.record.Events[0]))
}

func (x *explainer) addDeletion(target events.Target, met events.Event) {
	if code, _, text := x.deletion(target); code != "" && !slices.ContainsFunc(x.reasons, func(r Reason) bool { return r.Text == text }) {
		x.add(code, met, "%s", text)
	}
}
