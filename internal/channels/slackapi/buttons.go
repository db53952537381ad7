package slackapi

import (
	"github.com/muster-oncall/muster/events"
)

// Action is what a button does. Messages outlive upgrades, so these names never change.
type Action string

// The actions. The value of a button is the ID of an alert, or for the last two of a bundle.
const (
	Acknowledge    Action = "acknowledge"
	Resolve        Action = "resolve"
	Snooze         Action = "snooze"
	Take           Action = "take"
	TakeOver       Action = "take_over"
	AcknowledgeAll Action = "acknowledge_all"
	ResolveAll     Action = "resolve_all"
)

var labels = map[Action]string{
	Acknowledge: "Acknowledge", Resolve: "Resolve", Snooze: "Snooze for an hour", Take: "Take", TakeOver: "Take over",
	AcknowledgeAll: "Acknowledge all", ResolveAll: "Resolve all",
}

// Button is Block Kit's button.
type Button struct {
	Type    string        `json:"type"`
	Text    Text          `json:"text"`
	Action  Action        `json:"action_id"`
	Value   string        `json:"value"`
	Style   string        `json:"style,omitempty"`
	Confirm *confirmation `json:"confirm,omitempty"`
}

type confirmation struct {
	Title   Text `json:"title"`
	Text    Text `json:"text"`
	Confirm Text `json:"confirm"`
	Deny    Text `json:"deny"`
}

// NewButton returns the button for an action on an alert or a bundle.
func NewButton[ID events.AlertID | events.DeliveryID](action Action, id ID) Button {
	button := Button{Type: "button", Text: plain(labels[action]), Action: action, Value: string(id)}
	if action == Acknowledge || action == AcknowledgeAll {
		button.Style = "primary"
	}
	if action == ResolveAll {
		button.Confirm = &confirmation{plain("Resolve all?"), plain("This closes every alert of this message."), plain("Resolve all"), plain("Cancel")}
	}
	return button
}
