package commands

import (
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
)

var slackGroupID = regexp.MustCompile(`^S[A-Z0-9]{2,30}$`)

// SlackAppFields turn a Slack connector into an app, whose messages have buttons.
type SlackAppFields struct {
	AppToken      Clearable `json:"app_token,omitzero" doc:"For Slack's Socket Mode: an app-level token, which starts with xapp-. It is never shown"`
	SigningSecret Clearable `json:"signing_secret,omitzero" doc:"For Slack's signed requests: the app's signing secret. It is never shown"`
}

// slackApp must run after the connector's other fields are read. before is what was stored.
func (f *form) slackApp(settings *events.ConnectorSettings, before events.ConnectorSettings, in SlackAppFields) {
	secret := func(field string, into *events.Sealed, given Clearable) string {
		text := strings.TrimSpace(given.Text)
		switch {
		case !given.Given:
		case text != "" && settings.Provider != events.ProviderSlack:
			f.reject(field, "is only for Slack")
		case !tokenText.MatchString(text):
			f.reject(field, "must be up to 1,000 ASCII characters with no space among them")
		default:
			*into = f.reseal(*into, text)
		}
		return text
	}
	if token := secret("app_token", &settings.AppToken, in.AppToken); token != "" && !strings.HasPrefix(token, "xapp-") {
		f.reject("app_token", "must start with xapp-; make one under the app's Basic Information, with the scope connections:write")
	}
	secret("signing_secret", &settings.SigningSecret, in.SigningSecret)
	if settings.BaseURL != before.BaseURL && before.AppToken != "" && !in.AppToken.Given {
		f.reject("app_token", "must be given again with a new base_url, since the stored one would be sent there")
	}
	if (before.Interactive() || settings.Interactive()) && *settings != before {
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
