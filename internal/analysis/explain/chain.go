package explain

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// path is one target of the alert, for as long as it was one.
type path struct {
	target events.Target
	// until has no ID while the path stands.
	from, until events.Event
}

// ending says what the alert did that ended the path.
func (p path) ending() string {
	if _, resolved := p.until.Data.(events.AlertResolved); resolved {
		return "was resolved"
	}
	return "went to others"
}

// followAlert tells what happened to the alert, and gathers its paths.
func (q *inquiry) followAlert() {
	var alert *projections.Alert
	for _, e := range q.record.Events {
		if _, attempt := e.Data.(events.AboutDelivery); attempt {
			continue
		}
		if alert = alert.With(e); alert == nil {
			continue
		}
		q.tellEvent(e)
		targets := alert.AllTargets()
		if alert.State == events.StateResolved {
			targets = nil
		}
		for i, p := range q.paths {
			if p.until.ID == "" && !slices.Contains(targets, p.target) {
				q.paths[i].until = e
			}
		}
		for _, target := range targets {
			if !slices.ContainsFunc(q.paths, func(p path) bool { return p.target == target && p.until.ID == "" }) {
				q.paths = append(q.paths, path{target: target, from: e})
				q.tellWhoWasThere(target, e)
			}
		}
	}
}

func (q *inquiry) tellEvent(e events.Event) {
	asInTimeline := func(code Code) { q.tell(code, e, "%s", q.Moment(q.record.Alert, e, nil).Text) }
	switch data := e.Data.(type) {
	case events.AlertTriggered:
		q.tell(Received, e, "%s sent the alert as %s", q.Actor(e.Actor).Name, data.Severity)
		q.tellChoice(e, data.Choice, data.UnknownTargets)
	case events.AlertSeverityRaised:
		asInTimeline(SeverityRaised)
		q.tellChoice(e, data.Choice, data.UnknownTargets)
	case events.TargetUnresolved:
		q.tellDeletion(data.Target, e)
	case events.AlertHeld:
		code, text := q.hold(e, data.Hold)
		q.tell(code, e, "%s", text)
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
		why := map[events.Reason]string{events.ReasonNoRecipients: "its targets led to no one", events.ReasonUndelivered: "no page could be delivered"}
		q.tell(Unroutable, e, "it was marked as reaching nobody, since %s", why[data.Reason])
	case events.AlertReleased:
		asInTimeline(Released)
	case events.AlertAcknowledged, events.AcknowledgementCounted, events.AlertSnoozed:
		asInTimeline(Acknowledged)
	case events.AlertUnacknowledged:
		asInTimeline(Unacknowledged)
	case events.AlertResolved:
		asInTimeline(Resolved)
	}
}

// sourceBefore returns the alert's source as it was, or nil if there is none that the reader may see.
func (q *inquiry) sourceBefore(e events.Event) *projections.Source {
	if id := q.record.Alert.Source; id != "" && q.Access.SeesResource(events.ResourceID(id)) {
		return q.stateBefore(e).Sources.Get(id)
	}
	return nil
}

func (q *inquiry) tellChoice(e events.Event, choice events.Choice, unknown []string) {
	if len(choice.Requested) > 0 {
		q.tell(Requested, e, "the sender asked for %s", q.names(choice.Requested))
	}
	if len(unknown) > 0 {
		q.tell(UnknownTarget, e, "it names %s, which did not exist", listed(unknown))
	}
	source := q.sourceBefore(e)
	if source == nil {
		return
	}
	for _, place := range choice.Routes {
		route := source.Routes[place-1]
		does := "names " + q.names(projections.WithPolicy(route.Targets, route.Policy))
		if route.Mute {
			does = "mutes it"
		} else if len(route.Targets) == 0 && route.Policy == "" {
			does = "only sets its SLA"
		}
		q.tell(RouteMatched, e, "route %d of %s, %s, matched and %s", place, source.Slug, matchers(route.Matchers), does)
	}
	if choice.ByTeamLabel {
		q.tell(TeamLabel, e, "its label %s named a team", source.TeamLabel)
	}
	if choice.ByDefault {
		targets := projections.WithPolicy(source.Targets, source.Policy)
		q.tell(SourceDefault, e, "nothing else settled where it goes, and %s by default pages %s", source.Slug, q.names(targets))
	}
}

func (q *inquiry) tellWhoWasThere(target events.Target, e events.Event) {
	if target.Type == events.TargetUser || target.Member != "" || !q.Access.SeesTarget(target) {
		return
	}
	state := q.stateBefore(e)
	if routing.Describe(state, target).Deleted {
		return
	}
	var names []string
	seen := map[events.Holder]bool{}
	for _, holder := range routing.Holders(state, target) {
		switch {
		case seen[holder]:
		case len(names) < maxNamed:
			names = append(names, q.holder(holder))
		default:
			names = append(names, "") // The rest are only counted.
		}
		seen[holder] = true
	}
	if target.Type == events.TargetSchedule {
		q.tell(OnCall, e, "%s was on call for %s", listed(names), q.name(target))
	} else {
		q.tell(Members, e, "%s had %s in it", q.name(target), listed(names))
	}
}

// deletion says who deleted a target, and when. Of a hidden one it says only what its placeholder does.
func (q *inquiry) deletion(target events.Target) (code Code, deleted events.Event, text string) {
	code = map[events.TargetType]Code{
		events.TargetTeam: TeamDeleted, events.TargetUser: UserDeleted, events.TargetSchedule: ScheduleDeleted, events.TargetPolicy: PolicyDeleted,
	}[target.Type]
	for _, e := range q.changesOf(target.ID) {
		switch e.Data.(type) {
		case events.TeamDeleted, events.UserDeleted, events.ScheduleDeleted, events.PolicyDeleted:
			deleted = e
		}
	}
	target.Descendants = false
	if !q.Access.SeesTarget(target) {
		return code, deleted, q.name(target) + " had been deleted"
	}
	return code, deleted, fmt.Sprintf("%s was deleted %s, %s the alert", q.name(target), q.act(deleted), apart(deleted, q.record.Events[0]))
}

func (q *inquiry) tellDeletion(target events.Target, met events.Event) {
	if code, _, text := q.deletion(target); code != "" && !slices.ContainsFunc(q.reasons, func(r Reason) bool { return r.Text == text }) {
		q.tell(code, met, "%s", text)
	}
}

func (q *inquiry) hold(e events.Event, hold events.Hold) (Code, string) {
	other := "another alert"
	if q.Access.SeesAlert(&projections.Alert{Identity: q.record.Alert.Identity}) {
		other = "the alert " + string(hold.By)
	}
	switch hold.Reason {
	case events.ReasonMuted:
		return Muted, "a route mutes it, so it pages nobody"
	case events.ReasonInhibited:
		return Inhibited, fmt.Sprintf("it was inhibited at %s by %s", q.clock(e.Time), other)
	case events.ReasonGrouped:
		return Grouped, fmt.Sprintf("it was grouped at %s behind %s, which pages for the group", q.clock(e.Time), other)
	case events.ReasonGroupWait:
		return Grouped, "it had to wait until " + q.clock(hold.Until) + " for its group to fill"
	default:
		return Silenced, q.silence(e, hold.Silence)
	}
}
