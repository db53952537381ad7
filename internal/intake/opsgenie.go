package intake

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

var opsgeniePriorities = map[string]events.Severity{
	"p1": events.SeverityCritical, "p2": events.SeverityError, "p3": events.SeverityWarning, "p4": events.SeverityInfo, "p5": events.SeverityInfo,
}

type opsgenieAlert struct {
	Message, Alias, Description text
	Entity, Source, Priority    text
	Details                     labels
	Tags                        tags
	Responders, Teams           several[responder]
}

// responder is an object, or in the older field teams a bare name.
type responder struct{ kind, name string }

func (r *responder) UnmarshalJSON(data []byte) error {
	var in struct{ Type, ID, Name, Username text }
	var err error
	if data[0] == '{' {
		err = json.Unmarshal(data, &in)
	} else {
		err = in.Name.UnmarshalJSON(data)
	}
	switch r.kind, r.name = in.Type.word(), strings.TrimSpace(cmp.Or(in.Username.value, in.Name.value, in.ID.value)); {
	case r.kind == "escalation":
		r.kind = "policy"
	case r.kind == "" && in.Username.value != "":
		r.kind = string(events.TargetUser)
	case r.kind == "" || r.kind == "teams":
		r.kind = string(events.TargetTeam)
	}
	return err
}

func (in opsgenieAlert) alert() commands.Alert {
	if strings.TrimSpace(in.Message.value) == "" {
		return commands.Alert{Err: commands.InvalidField("message", "is missing; say in a line what is wrong")}
	}
	alert := commands.Alert{
		Key: orNewKey(in.Alias.value), Summary: in.Message.value, Details: in.Description.value,
		Severity: translated(opsgeniePriorities, in.Priority.value),
	}
	set := labels{}
	maps.Copy(set, in.Tags)
	maps.Copy(set, in.Details)
	set.add("entity", in.Entity.value)
	set.add("priority", strings.ToUpper(in.Priority.value))
	if source := in.Source.value; strings.HasPrefix(source, "http://") || strings.HasPrefix(source, "https://") {
		alert.OriginURL = source
	} else {
		set.add("source", source)
	}
	for _, r := range append(in.Responders, in.Teams...) {
		if r.name != "" {
			alert.Targets = append(alert.Targets, r.kind+":"+r.name)
		}
	}
	alert.Labels = set
	return alert
}

// opsgenieAction is the last part of the path of a call about an alert that exists.
type opsgenieAction string

const (
	opsgenieCreate      opsgenieAction = "create"
	opsgenieClose       opsgenieAction = "close"
	opsgenieAcknowledge opsgenieAction = "acknowledge"
	opsgenieMessage     opsgenieAction = "message"
	opsgenieDescription opsgenieAction = "description"
	opsgeniePriority    opsgenieAction = "priority"
)

// on returns the translator for an action on the alert with this alias or ID.
func (action opsgenieAction) on(identifier, identifierType string) translator {
	return func(m Message) (alerts []commands.Alert, err error) {
		alert := commands.Alert{Key: identifier}
		// An alias that is passed off as an ID has one clear meaning too.
		if _, err := ulid.ParseStrict(identifier); err == nil && !strings.EqualFold(identifierType, "alias") {
			alert = commands.Alert{ID: events.AlertID(identifier)}
		} else if strings.EqualFold(identifierType, "tiny") {
			return nil, commands.InvalidField("identifierType", "there are no tiny IDs; use alias or id")
		}
		switch action {
		case opsgenieClose:
			alert.State = string(events.StateResolved)
		case opsgenieAcknowledge:
			alert.State = string(events.StateAcknowledged)
		default:
			alerts, _, err = parseBatch(m.Body, func(in opsgenieAlert) commands.Alert {
				alert.Amends, alert.Summary, alert.Details = true, in.Message.value, in.Description.value
				alert.Severity = string(opsgeniePriorities[in.Priority.word()])
				return alert
			})
			return alerts, err
		}
		return []commands.Alert{alert}, nil
	}
}
