package commands

import (
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
)

var slackGroupID = regexp.MustCompile(`^S[A-Z0-9]{2,30}$`)

// slackApp checks the secrets that turn a Slack connector into an app. before is what was stored.
func (f *form) slackApp(settings, before events.ConnectorSettings, in ConnectorFields) {
	token := strings.TrimSpace(in.AppToken.Text)
	if settings.Interactive() && settings.Provider != events.ProviderSlack {
		f.reject("provider", "%s has neither app_token nor signing_secret; those are for slack", settings.Provider)
	} else if token != "" && !strings.HasPrefix(token, "xapp-") {
		f.reject("app_token", "must start with xapp-; make one under the app's Basic Information, with the scope connections:write")
	}
	if (before.Interactive() || settings.Interactive()) && settings != before {
		f.fail(f.Access.RequireManagesSlackApp("a connector that has app_token or signing_secret"))
		f.fail(f.Access.Require(authz.AlertsWrite))
	}
	f.needsUpgrade(settings.Interactive(), "a Slack app")
}

func (f *form) slackUserGroup(into *events.SlackGroupID, given Clearable) {
	group := events.SlackGroupID(strings.ToUpper(strings.TrimSpace(given.Text)))
	if !given.Given || group == *into {
		return
	}
	if group != "" && !slackGroupID.MatchString(string(group)) {
		f.reject("slack_user_group", "must be the group's ID, such as S0604QSJC; in Slack, open the group and choose Copy group ID")
	}
	f.fail(f.Access.RequireManagesSlackApp("slack_user_group"))
	f.needsUpgrade(group != "", "slack_user_group")
	*into = group
}
