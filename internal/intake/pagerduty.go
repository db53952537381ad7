package intake

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
)

type pagerDutyEvent struct {
	EventAction text `json:"event_action"`
	DedupKey    text `json:"dedup_key"`
	ClientURL   text `json:"client_url"`
	Links       several[link]
	Payload     optional[struct {
		Summary, Severity               text
		Source, Component, Group, Class text
		CustomDetails                   customDetails `json:"custom_details"`
	}]
}

func (in pagerDutyEvent) alert() commands.Alert {
	p := in.Payload.value
	alert := commands.Alert{Key: strings.TrimSpace(in.DedupKey.value), State: in.EventAction.word()}
	switch alert.State {
	case "acknowledge", "resolve":
		return byKey(alert, "dedup_key")
	case "trigger", "":
	default:
		return commands.Alert{Err: commands.InvalidField("event_action", "must be trigger, acknowledge or resolve")}
	}
	if strings.TrimSpace(p.Summary.value) == "" {
		return commands.Alert{Err: commands.InvalidField("payload.summary", "is missing; say in a line what is wrong")}
	}
	set := p.CustomDetails.labels()
	set.add("source", p.Source.value)
	set.add("component", p.Component.value)
	set.add("group", p.Group.value)
	set.add("class", p.Class.value)
	return commands.Alert{
		Key: orNewKey(alert.Key), State: string(events.StateTriggered), Summary: p.Summary.value, Details: p.CustomDetails.String(),
		Severity: p.Severity.value, Labels: set, Annotations: linkAnnotations(in.Links), OriginURL: in.ClientURL.value,
	}
}

// orNewKey follows PagerDuty, Opsgenie and ilert, for which an event without a key is always a new alert.
func orNewKey(key string) string { return cmp.Or(strings.TrimSpace(key), strings.ToLower(rand.Text())) }

// byKey checks an acknowledgement or a resolution.
func byKey(alert commands.Alert, field string) commands.Alert {
	if strings.TrimSpace(alert.Key) == "" {
		alert.Err = commands.InvalidField(field, "is missing; it must name the alert")
	}
	return alert
}

type pagerDutyAnswer struct {
	Status   string   `json:"status"`
	Message  string   `json:"message"`
	DedupKey string   `json:"dedup_key,omitempty"`
	Errors   []string `json:"errors,omitempty"`
}

func (s Senders) pagerDuty(w http.ResponseWriter, r *http.Request) {
	receipt, err := s.receiveOne(w, r, DoorPagerDuty, DoorPagerDuty.Translate)
	if err == nil {
		httpdoor.WriteJSON(w, http.StatusAccepted, pagerDutyAnswer{Status: "success", Message: "Event processed", DedupKey: receipt.Key})
		return
	}
	problem := s.problem(err)
	answer := pagerDutyAnswer{Status: "error", Message: problem.Title, Errors: []string{problem.Detail}}
	if problem.Status == http.StatusBadRequest {
		answer.Status, answer.Message = "invalid event", "Event object is invalid"
	}
	httpdoor.WriteRefusal(w, problem, answer)
}
