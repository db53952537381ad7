package events

// SlackUserID is a member's ID in Slack, such as U024BE7LH.
type SlackUserID string

// SlackGroupID is a user group's ID in Slack, such as S0604QSJC.
type SlackGroupID string

// SlackProof is how Muster learned that a member of Slack is one of its users.
type SlackProof string

// The proofs.
const (
	SlackProofEmail SlackProof = "email"
	SlackProofLink  SlackProof = "link"
)

// SlackIdentityBound lets a member of Slack act as a user, through one connector's app.
type SlackIdentityBound struct {
	Connector ConnectorID `json:"connector"`
	SlackUser SlackUserID `json:"slack_user"`
	User      UserID      `json:"user"`
	Proof     SlackProof  `json:"proof"`
}

// SlackIdentityUnbound ends a binding. After it, only a link can bind that member again.
type SlackIdentityUnbound struct {
	Connector ConnectorID `json:"connector"`
	SlackUser SlackUserID `json:"slack_user"`
	User      UserID      `json:"user"`
}

// SlackSocketChanged records why a connector's Socket Mode connection cannot be opened. Failure is empty once it can.
type SlackSocketChanged struct {
	Connector ConnectorID `json:"connector"`
	Failure   string      `json:"failure,omitempty"`
}

// SlackGroupSynced records a change in the result of setting a user group's members.
type SlackGroupSynced struct {
	Group   SlackGroupID `json:"group"`
	Members []UserID     `json:"members,omitempty"`
	// Unknown has the users who are on call, and have no Slack identity.
	Unknown []UserID `json:"unknown,omitempty"`
	Failure string   `json:"failure,omitempty"`
}

func (SlackIdentityBound) EventType() Type   { return "slack.identity_bound" }
func (SlackIdentityUnbound) EventType() Type { return "slack.identity_unbound" }
func (SlackSocketChanged) EventType() Type   { return "slack.socket_changed" }
func (SlackGroupSynced) EventType() Type     { return "slack.group_synced" }
