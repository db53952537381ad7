package doctor

import (
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func socketFailure(state *projections.State, connector *projections.Connector) string {
	if failure := state.Slack.SocketFailures.Get(connector.ID); failure != "" && connector.AppToken != "" {
		return "Socket Mode cannot connect: " + failure
	}
	return ""
}

func (c *checker) checkSlack() {
	for connector := range c.State.Connectors.After("") {
		if failure := socketFailure(c.State, connector); failure != "" && c.Access.Can(authz.ConnectorsWrite) {
			c.report(Finding{
				Code: SlackDisconnected, Level: Warning, Subject: views.Ref{Type: "connector", ID: string(connector.ID), Name: connector.Slug},
				Text: "the connector " + connector.Slug + ": " + failure, Cost: "pages still go to Slack, but their buttons and /muster do nothing",
				Fix: "check that Socket Mode is on in the app's settings, then: muster connector update " + connector.Slug + " --app-token @FILE",
			})
		}
	}
	for schedule := range c.State.Schedules.After("") {
		// The past has no results of its own.
		if schedule.SlackUserGroup != "" && c.IsCurrent() && c.Access.SeesResource(events.ResourceID(schedule.ID)) {
			c.checkSlackGroup(schedule)
		}
	}
}

func (c *checker) checkSlackGroup(schedule *projections.Schedule) {
	synced := c.State.Slack.Groups.Get(schedule.SlackUserGroup)
	var unknown []string
	for _, user := range synced.Unknown {
		if _, onCall := c.State.CurrentShift(schedule.ID, user); onCall {
			unknown = append(unknown, c.Target(user.Target()).Name)
		}
	}
	var problem, fix string
	switch {
	case c.State.SlackGroupConnector() == nil:
		problem, fix = "the account has no Slack connector", "muster connector create slack"
	case synced.Failure != "":
		problem, fix = synced.Failure, "check the group's ID, the app's scope usergroups:write, and that the workspace lets everyone edit user groups"
	case len(unknown) > 0:
		problem, fix = "Muster does not know who "+strings.Join(unknown, ", ")+" is in Slack", "have them type /muster connect in Slack"
	default:
		return
	}
	c.report(Finding{
		Code: SlackGroupStale, Level: Warning, Subject: c.Target(schedule.ID.Target()), Fix: fix,
		Text: fmt.Sprintf("the Slack user group %s does not follow the schedule %s: %s", schedule.SlackUserGroup, schedule.Slug, problem),
		Cost: "a mention of the group misses whoever is on call",
	})
}
