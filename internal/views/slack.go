package views

import (
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SlackIdentity is a member of Slack who acts as a user.
type SlackIdentity struct {
	Member    events.SlackUserID `json:"member" doc:"The member's ID in Slack"`
	Connector string             `json:"connector"`
	Proof     events.SlackProof  `json:"proof" doc:"email or link"`
	Since     time.Time          `json:"since"`
}

// SlackIdentity describes an identity.
func (v For) SlackIdentity(identity projections.SlackIdentity) SlackIdentity {
	return SlackIdentity{identity.SlackUser, v.State.Connectors.Get(identity.Connector).Slug, identity.Proof, identity.Since}
}

// SlackApp says how a connector receives what people do in Slack.
type SlackApp struct {
	SocketMode bool   `json:"socket_mode,omitempty" doc:"For Slack: whether the connector has an app_token"`
	RequestURL string `json:"request_url,omitempty" doc:"For Slack with a signing_secret: the URL for interactivity and for /muster"`
}

func (v For) slackApp(c *projections.Connector) SlackApp {
	app := SlackApp{SocketMode: c.AppToken != ""}
	if c.SigningSecret != "" && v.Access.Can(authz.ConnectorsWrite) {
		app.RequestURL = v.Links.SlackRequests(v.State.Account.Slug, c.Slug)
	}
	return app
}
