package views

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func (f *lossFinder) checkPeople(payload events.Payload) bool {
	switch data := payload.(type) {
	case events.MemberRemoved:
		f.checkMember(data)
	case events.UserUpdated:
		f.checkReach(events.Holder{User: data.User})
		f.checkStakeholder(data.User)
	case events.ContactUpdated:
		f.checkReach(data.Holder)
		f.checkContactHours(data.Holder)
	case events.ContactDeleted:
		contact, existed := f.before.State.Contact(data.Holder, data.Contact)
		if existed {
			f.add(lostPage, "%s loses a %s contact", f.holder(data.Holder), contact.Channel)
		}
		f.checkReach(data.Holder)
		f.checkContactHours(data.Holder)
	case events.ConnectorDeleted, events.ConnectorUpdated:
		f.checkConnectors()
	case events.Unsubscribed:
		if data.Subscriber != f.before.Access.Actor().User().Target() {
			f.add(lostPage, "%s is no longer notified about %s", f.name(data.Subscriber), f.resource(data.Resource))
		}
	case events.AlertUnsubscribed:
		if data.User != f.before.Access.Actor().User() {
			f.add(lostPage, "%s is no longer notified about the alert", f.user(data.User))
		}
	default:
		return false
	}
	return true
}

func (f *lossFinder) holder(h events.Holder) lossName {
	if h.Team != "" {
		return f.team(h.Team)
	}
	return f.user(h.User)
}

func (f *lossFinder) checkMember(removed events.MemberRemoved) {
	if f.after.State.IsMember(removed.Team, removed.User) {
		return
	}
	f.add(lostPage, "%s stops being paged for %s", f.user(removed.User), f.team(removed.Team))
	if f.after.State.Teams.Live(removed.Team) != nil && f.after.State.Members.In(removed.Team).Len() == 0 {
		f.add(lostPage, "%s has no member left", f.team(removed.Team))
	}
}

// checkReach finds the severities for which a user or a team becomes unreachable. Only a reader who may list their contacts sees these losses.
func (f *lossFinder) checkReach(holder events.Holder) {
	if holder.User != "" {
		if _, err := f.before.ManagedUser(string(holder.User)); err != nil {
			return
		}
	}
	var lost []string
	for _, severity := range events.Severities() {
		if f.server.WhyUnreachable(f.before.State, holder, severity) == "" && f.server.WhyUnreachable(f.after.State, holder, severity) != "" {
			lost = append(lost, string(severity))
		}
	}
	if len(lost) == len(events.Severities()) {
		f.add(lostPage, "%s can no longer be reached", f.holder(holder))
	} else if len(lost) > 0 {
		f.add(lostPage, "%s can no longer be reached for %s alerts", f.holder(holder), strings.Join(lost, ", "))
	}
}

func (f *lossFinder) checkContactHours(holder events.Holder) {
	if _, err := f.before.ManagedUser(string(holder.User)); err != nil {
		return
	}
	if at := f.after.NextTimeUnreachable(holder.User); !at.IsZero() && f.before.NextTimeUnreachable(holder.User).IsZero() {
		f.add(lostPage, "%s cannot be reached for critical alerts at some times, such as %s", f.holder(holder), f.before.When(at))
	}
}

func (f *lossFinder) checkConnectors() {
	check := func(holder events.Holder) {
		for _, contact := range f.after.State.Contacts.Get(holder.Party()) {
			if f.server.Serves(f.before.State, contact) && !f.server.Serves(f.after.State, contact) {
				f.add(lostPage, "%s is no longer paged by %s", f.holder(holder), contact.Channel)
				f.checkReach(holder)
			}
		}
	}
	for party := range f.after.State.Contacts.All() {
		if f.after.State.Teams.Live(events.TeamID(party)) != nil {
			check(events.Holder{Team: events.TeamID(party)})
		} else if _, err := f.before.ManagedUser(string(party)); err == nil {
			check(events.Holder{User: events.UserID(party)})
		}
	}
}

func (f *lossFinder) checkStakeholder(id events.UserID) {
	was, is := f.before.State.Users.Live(id), f.after.State.Users.Live(id)
	if was == nil || is == nil || was.Role == events.RoleStakeholder || is.Role != events.RoleStakeholder {
		return
	}
	f.add(lostPage, "%s is paged for nothing, as a stakeholder", f.user(id))
	for schedule := range f.after.State.SchedulesOf.In(id.Party()).All() {
		f.add(lostPage, "the turns of %s on %s page nobody", f.user(id), f.name(schedule.Target()))
	}
	for schedule := range f.after.State.Schedules.After("") {
		if f.after.State.OnCall(schedule.ID) == id && len(f.after.State.CurrentShifts(schedule.ID)) == 1 {
			f.add(lostPage, "%s pages nobody now, since %s is on call", f.name(schedule.ID.Target()), f.user(id))
		}
	}
}

func (f *lossFinder) checkRouting(payload events.Payload) bool {
	switch data := payload.(type) {
	case events.SourceUpdated:
		f.checkTargets(events.ResourceID(data.Source))
		f.checkSource(f.before.State.Sources.Live(data.Source), f.after.State.Sources.Live(data.Source))
	case events.PolicyUpdated:
		f.checkTargets(events.ResourceID(data.Policy))
	case events.SLAUpdated:
		f.checkTargets(events.ResourceID(data.SLA))
		f.checkSLA(f.before.State.SLAs.Live(data.SLA), f.after.State.SLAs.Live(data.SLA))
	case events.ScheduleUpdated:
		f.checkTargets(events.ResourceID(data.Schedule))
	case events.OverrideDeleted:
		f.checkOverride(data)
	case events.AbsenceUpdated:
		f.checkCover(data.User, data.Absence)
	case events.AbsenceDeleted:
		f.checkCover(data.User, data.Absence)
	case events.TeamUpdated:
		if was := f.before.State.Teams.Live(data.Team); was != nil && was.Parent != "" && was.Parent != data.Parent {
			f.add(lostPage, "%s stops being paged for alerts to all teams below %s", f.team(data.Team), f.team(was.Parent))
		}
		if was := f.before.State.Teams.Live(data.Team); was != nil && was.Policy == "" && data.Policy != "" {
			f.add(lostPage, "alerts for %s follow its policy, and no longer page every member at once", f.team(data.Team))
		}
	case events.AccountUpdated:
		if was := f.before.State.Account.Fallback; was.ID != "" && was != f.after.State.Account.Fallback {
			f.add(lostPage, "%s stops being paged for alerts that reach nobody else", f.name(was))
		}
	default:
		return false
	}
	return true
}

func (f *lossFinder) checkTargets(id events.ResourceID) {
	was, is := f.before.State.Resource(id), f.after.State.Resource(id)
	if was == nil || is.Deleted {
		return
	}
	for _, target := range missing(slices.Concat(was.Targets()...), slices.Concat(is.Targets()...)) {
		f.add(lostPage, "%s no longer pages %s", f.resource(id), f.name(target))
	}
	for _, clock := range missing(f.before.State.ClocksOf(id), f.after.State.ClocksOf(id)) {
		if clock.Type == events.TargetSLA && clock.ID != "" {
			f.add(lostPage, "%s is no longer under %s", f.resource(id), f.name(clock))
		}
	}
}

func (f *lossFinder) checkSource(was, is *projections.Source) {
	if was == nil || is == nil {
		return
	}
	name := f.resource(events.ResourceID(is.ID))
	for _, route := range is.Routes {
		if route.Mute && !slices.ContainsFunc(was.Routes, func(old events.Route) bool { return old.Mute && slices.Equal(old.Matchers, route.Matchers) }) {
			f.add(lostPage, "%s pages nobody for alerts that match %s", name, matcherList(route))
		}
	}
	f.checkDivertedAlerts(was, is)
	if name != hiddenName {
		for _, sentence := range f.after.NewWaits(is.ID) {
			f.add(lostPage, "%s", sentence)
		}
	}
	inhibitsMore := len(is.Inhibitions) > len(was.Inhibitions)
	groupsMore := len(is.GroupBy) > 0 && (len(was.GroupBy) == 0 || len(missing(was.GroupBy, is.GroupBy)) > 0)
	if inhibitsMore || groupsMore {
		f.add(lostPage, "%s groups or inhibits more of its alerts", name)
	}
	if was.Heartbeat > 0 && is.Heartbeat == 0 {
		f.add(lostPage, "nobody is paged when %s misses its heartbeat", name)
	}
	if was.TeamLabel != "" && is.TeamLabel == "" {
		f.add(lostPage, "%s no longer pages the team that its label %s names", name, was.TeamLabel)
	}
}

// checkDivertedAlerts finds the default targets that lose alerts to a new route, and the targets that an edited route drops.
func (f *lossFinder) checkDivertedAlerts(was, is *projections.Source) {
	stillPaged := slices.Concat(f.after.State.Resource(events.ResourceID(is.ID)).Targets()...)
	for _, route := range is.Routes {
		paged := projections.WithPolicy(route.Targets, route.Policy)
		if len(paged) == 0 {
			continue
		}
		pagedBefore := projections.WithPolicy(was.Targets, was.Policy)
		if i := slices.IndexFunc(was.Routes, func(old events.Route) bool { return slices.Equal(old.Matchers, route.Matchers) }); i >= 0 {
			pagedBefore = projections.WithPolicy(was.Routes[i].Targets, was.Routes[i].Policy)
		}
		for _, target := range missing(pagedBefore, paged) {
			// checkTargets reports a target that the source has lost altogether.
			if slices.Contains(stillPaged, target) {
				f.add(lostPage, "%s no longer pages %s for alerts that match %s", f.resource(events.ResourceID(is.ID)), f.name(target), matcherList(route))
			}
		}
	}
}

func matcherList(route events.Route) string {
	return "{" + strings.Join(each(route.Matchers, events.Matcher.String), ", ") + "}"
}

func (f *lossFinder) checkSLA(was, is *projections.SLA) {
	if was == nil || is == nil {
		return
	}
	for _, severity := range events.Severities() {
		lose := func(clock events.Clock, before, after events.Duration) {
			if before > 0 && after == 0 {
				f.add(lostPage, "%s alerts under %s lose their time to %s", severity, f.resource(events.ResourceID(is.ID)), clock)
			}
		}
		lose(events.ClockAcknowledge, was.TimesFor(severity).AcknowledgeWithin, is.TimesFor(severity).AcknowledgeWithin)
		lose(events.ClockResolve, was.TimesFor(severity).ResolveWithin, is.TimesFor(severity).ResolveWithin)
	}
}

func (f *lossFinder) checkOverride(deleted events.OverrideDeleted) {
	if _, override, err := f.before.Lookup.Override(string(deleted.Schedule), deleted.Override); err == nil && override.End.After(f.before.At) {
		f.add(lostPage, "%s no longer covers %s until %s", f.user(override.User), f.name(deleted.Schedule.Target()), f.before.When(override.End))
	}
}

func (f *lossFinder) checkCover(user events.UserID, id events.AbsenceID) {
	was, _ := f.before.State.Absence(user, id)
	if is, _ := f.after.State.Absence(user, id); was.Cover != "" && is.Cover != was.Cover {
		f.add(lostPage, "%s no longer covers for %s %s", f.user(was.Cover), f.user(user), f.before.Period(was.Start, was.End))
	}
}

// checkDeadEnds names each route, step and level whose targets led to someone, and no longer do.
func (f *lossFinder) checkDeadEnds() {
	cutOff := func(targets []events.Target) bool {
		return !routing.LeadsToSomeone(f.after.State, targets) && routing.LeadsToSomeone(f.before.State, targets)
	}
	for _, resource := range f.after.State.Resources() {
		lists := resource.Targets()
		for i, targets := range lists {
			if cutOff(targets) {
				f.add(lostPage, "%s%s reaches nobody", placeIn(resource.Kind.Name, i, len(lists)), f.resource(resource.ID))
			}
		}
	}
	if cutOff([]events.Target{f.after.State.Account.Fallback}) {
		f.add(lostPage, "the account's fallback reaches nobody")
	}
}

// placeIn names one of the lists of [projections.Resource.Targets].
func placeIn(kind events.ResourceKind, i, count int) string {
	switch {
	case kind == events.KindSchedule:
		return "a turn on "
	case count == 1:
		return ""
	case kind == events.KindSource && i == 0:
		return "the default of "
	case kind == events.KindSource:
		return fmt.Sprintf("route %d of ", i)
	case kind == events.KindPolicy:
		return fmt.Sprintf("step %d of ", i+1)
	}
	return fmt.Sprintf("level %d of ", i+1)
}

// checkSilenced ignores a silence that holds only one alert, since its author is probably looking at that alert.
func (f *lossFinder) checkSilenced(emitted []events.Event) {
	count := 0
	for _, e := range emitted {
		if held, ok := e.Data.(events.AlertHeld); ok && held.Reason == events.ReasonSilenced {
			if alert := f.before.State.Alerts.Get(held.Alert); alert != nil && f.before.Access.SeesAlert(alert) {
				count++
			}
		}
	}
	if count > 1 {
		f.add(lostPage, "the pages of %d open alerts are held back", count)
	}
}
