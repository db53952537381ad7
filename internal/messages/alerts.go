package messages

import (
	"cmp"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// maySee reports whether a recipient may see a target's name. A shared channel sees public names, and those of its own team.
func maySee(state *projections.State, to events.Holder, target events.Target) bool {
	team, user := events.TeamID(target.ID), events.UserID(target.ID)
	switch {
	case target.ID == string(to.Party()) || state.IsMember(team, to.User) || state.IsMember(to.Team, user):
		return true
	case to.User != "":
		return authz.Of(state, to.User).SeesTarget(target)
	case target.Type == events.TargetTeam:
		return !state.Teams.Get(team).Private()
	case target.Type == events.TargetSchedule:
		return !state.PrivateResource(events.ResourceID(target.ID))
	}
	return !state.PrivateUser(user)
}

// names lists targets for a sentence, as far as the recipient may know them.
func names(state *projections.State, to events.Holder, targets ...events.Target) string {
	list := make([]string, len(targets))
	for i, target := range targets {
		list[i] = "a private " + string(target.Type)
		if maySee(state, to, target) {
			list[i] = routing.Describe(state, target).Name
		}
	}
	return strings.Join(list, ", ")
}

// DescribePaths formats the targets that led to a recipient, such as team:soc.
func DescribePaths(state *projections.State, to events.Holder, targets []events.Target) (via []string) {
	for _, target := range targets {
		// A team's member can be paged through a private ancestor of that team, whose name must stay hidden.
		handle := "(private)"
		if maySee(state, to, target) {
			handle = routing.Describe(state, target).Handle
		}
		via = append(via, string(target.Type)+":"+handle+target.Mark())
	}
	return via
}

// describe returns what any message may tell a recipient of an alert.
func (c Composer) describe(state *projections.State, alert *projections.Alert, to events.Holder) notifier.Alert {
	described := notifier.Alert{
		ID: alert.ID, Key: alert.Key, Content: alert.Content, Severity: alert.Severity, State: alert.State,
		TriggeredAt: alert.Triggered.At, Clocks: alert.Clocks, URL: c.Links.Alert(alert.ID),
	}
	source := events.ResourceID(alert.Source)
	seesSource := !state.PrivateResource(source) || state.ResourcesOf.In(to.Team).Has(source)
	if to.User != "" {
		described.AckURL = c.Links.Ack(links.Ack{Account: state.Account.Slug, Alert: alert.ID, User: to.User})
		seesSource = authz.Of(state, to.User).SeesResource(source)
	}
	if source != "" && seesSource {
		described.Source = state.Sources.Get(alert.Source).Slug
	}
	// A template that fails leaves the default wording.
	described.Title, described.Body, _ = render(templatesOf(state, alert), described)
	return described
}

func (c Composer) describeAlert(state *projections.State, delivery *projections.Delivery) notifier.Alert {
	alert := state.Alerts.Get(delivery.Alert)
	described := c.describe(state, alert, delivery.Holder)
	switch {
	case delivery.Message.Pages() || delivery.Message == events.MessageCopy:
		group, _ := state.GroupOf(alert)
		described.Grouped = group.Followers
		described.Repeat = delivery.Again
		described.ResolvesAt = alert.Resolving.Until
		described.Deadline = describeDeadline(state, alert, delivery)
	case delivery.Note != nil:
		described.Note = describeNote(state, alert, delivery)
	default:
		described.By = lastActor(state, alert, delivery.Holder)
	}
	return described
}

// lastActor names the user who resolved or acknowledged an alert.
func lastActor(state *projections.State, alert *projections.Alert, to events.Holder) string {
	return visibleUsername(state, to, cmp.Or(alert.Resolved.By, alert.Acknowledged.By).User())
}

func visibleUsername(state *projections.State, to events.Holder, user events.UserID) string {
	if user == "" || !maySee(state, to, user.Target()) {
		return ""
	}
	return state.Users.Get(user).Username
}
