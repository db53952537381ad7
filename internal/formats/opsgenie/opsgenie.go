// Package opsgenie reads requests in the form of Opsgenie's Alert API.
package opsgenie

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Format describes the format.
var Format = format.Format{
	Name:      "opsgenie",
	Owner:     "Opsgenie's",
	Path:      "/v2/alerts",
	Parse:     parse,
	Recognize: format.ByAnyField("message", "alias"),
	Sender:    "Opsgenie's senders",
	Setup: `curl $URL/v2/alerts -H 'Authorization: GenieKey $KEY' \
  -d '{"message": "Disk full", "priority": "P1"}'`,
}

func parse(m format.Message) ([]commands.Alert, error) {
	alerts, _, err := loose.ParseBatch(m.Body, request.alert)
	return alerts, err
}

var priorities = map[string]events.Severity{
	"p1": events.SeverityCritical, "p2": events.SeverityError, "p3": events.SeverityWarning, "p4": events.SeverityInfo, "p5": events.SeverityInfo,
}

type request struct {
	Message, Alias, Description loose.Text
	Entity, Source, Priority    loose.Text
	Details                     loose.Labels
	Tags                        loose.Tags
	Responders, Teams           loose.Several[responder]
}

// responder is an object, or a bare name in the older "teams" field.
type responder struct{ kind, name string }

func (r *responder) UnmarshalJSON(data []byte) error {
	var in struct{ Type, ID, Name, Username loose.Text }
	var err error
	if data[0] == '{' {
		err = json.Unmarshal(data, &in)
	} else {
		err = in.Name.UnmarshalJSON(data)
	}
	r.kind = in.Type.Word()
	r.name = strings.TrimSpace(cmp.Or(in.Username.Value, in.Name.Value, in.ID.Value))
	switch {
	case r.kind == "escalation":
		r.kind = "policy"
	case r.kind == "" && in.Username.Value != "":
		r.kind = string(events.TargetUser)
	case r.kind == "" || r.kind == "teams":
		r.kind = string(events.TargetTeam)
	}
	return err
}

func (in request) alert() commands.Alert {
	if strings.TrimSpace(in.Message.Value) == "" {
		return commands.Alert{Err: commands.InvalidField("message", "is missing; say in a line what is wrong")}
	}
	alert := commands.Alert{
		Key: loose.OrNewKey(in.Alias.Value), Summary: in.Message.Value, Details: in.Description.Value,
		Severity: loose.Translate(priorities, in.Priority.Value),
	}
	labels := loose.Labels{}
	maps.Copy(labels, in.Tags)
	maps.Copy(labels, in.Details)
	labels.Add("entity", in.Entity.Value)
	labels.Add("priority", strings.ToUpper(in.Priority.Value))
	if source := in.Source.Value; strings.HasPrefix(source, "http://") || strings.HasPrefix(source, "https://") {
		alert.OriginURL = source
	} else {
		labels.Add("source", source)
	}
	for _, r := range append(in.Responders, in.Teams...) {
		if r.name != "" {
			alert.Targets = append(alert.Targets, r.kind+":"+r.name)
		}
	}
	alert.Labels = labels
	return alert
}
