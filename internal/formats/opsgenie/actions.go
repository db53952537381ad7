package opsgenie

import (
	"strings"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Action is the last path segment of a request about an existing alert.
type Action string

// The actions that Muster supports.
const (
	Close       Action = "close"
	Acknowledge Action = "acknowledge"
	Message     Action = "message"
	Description Action = "description"
	Priority    Action = "priority"
)

// Parse reads an action on the alert with this alias or ID.
func (action Action) Parse(identifier, identifierType string, body []byte) ([]commands.Alert, error) {
	alert, err := identify(identifier, identifierType)
	if err != nil {
		return nil, err
	}
	switch action {
	case Close:
		alert.State = string(events.StateResolved)
	case Acknowledge:
		alert.State = string(events.StateAcknowledged)
	default:
		return parseAmendment(alert, body)
	}
	return []commands.Alert{alert}, nil
}

// identify treats an identifier that is not a valid ID as an alias, even if the sender calls it an ID.
func identify(identifier, identifierType string) (commands.Alert, error) {
	_, err := ulid.ParseStrict(identifier)
	isID := err == nil
	switch {
	case isID && !strings.EqualFold(identifierType, "alias"):
		return commands.Alert{ID: events.AlertID(identifier)}, nil
	case strings.EqualFold(identifierType, "tiny"):
		return commands.Alert{}, commands.InvalidField("identifierType", "there are no tiny IDs; use alias or id")
	}
	return commands.Alert{Key: identifier}, nil
}

func parseAmendment(alert commands.Alert, body []byte) ([]commands.Alert, error) {
	alerts, _, err := loose.ParseBatch(body, func(in request) commands.Alert {
		alert.Amends = true
		alert.Summary, alert.Details = in.Message.Value, in.Description.Value
		alert.Severity = string(priorities[in.Priority.Word()])
		return alert
	})
	return alerts, err
}
