package opsgenie

import (
	"strings"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Action is the last part of the path of a request about an alert that exists.
type Action string

// The actions that Muster takes.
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

// identify takes an identifier that is not an ID as an alias, whatever type the sender gives.
func identify(identifier, identifierType string) (commands.Alert, error) {
	_, err := ulid.ParseStrict(identifier)
	switch isID := err == nil; {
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
