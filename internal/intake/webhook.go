package intake

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/payload"
)

// webhookBody is what Alertmanager's webhook sends, and Grafana's in both its forms.
type webhookBody struct {
	Alerts          json.RawMessage
	Status          text
	TruncatedAlerts text
	legacyGrafana
}

type webhookAlert struct {
	ruleAlert
	Status      text
	Fingerprint text
	// These are Grafana's.
	ValueString, DashboardURL, PanelURL, SilenceURL text
}

func parseWebhook(m Message, door Door) ([]commands.Alert, error) {
	data := payload.Mend(m.Body)
	if err := cmp.Or(payload.CheckSyntax(data), Misdirected(data, door)); err != nil {
		return nil, err
	}
	var body webhookBody
	switch err := json.Unmarshal(data, &body); {
	case err != nil:
		return nil, commands.Refuse(commands.Invalid, "the body must be a JSON object with a list of alerts")
	case len(body.Alerts) > 0 && body.Alerts[0] != 'n':
		alerts, _, err := parseBatch(body.Alerts, body.member)
		return alerts, err
	case body.RuleID.value+body.RuleName.value != "":
		return []commands.Alert{body.alert()}, nil
	}
	return nil, commands.InvalidField("alerts", "is missing; if the sender's body is a template of your own, give the source a mapping and use /api/v1/alerts")
}

// member goes by the alert's own status: the envelope says firing while any of them is.
func (body webhookBody) member(in webhookAlert) commands.Alert {
	extra := labels{}
	extra.add("values", in.ValueString.value)
	extra.add("dashboard_url", in.DashboardURL.value)
	extra.add("panel_url", in.PanelURL.value)
	extra.add("silence_url", in.SilenceURL.value)
	if body.TruncatedAlerts.value != "0" {
		extra.add("alerts_left_out_by_sender", body.TruncatedAlerts.value)
	}
	maps.Copy(extra, in.Annotations)
	in.Annotations = extra
	// Grafana's fingerprint covers labels that it does not send, so it cannot be made again.
	alert := in.alert(strings.TrimSpace(in.Fingerprint.value))
	alert.StartsEpisode = true
	if cmp.Or(in.Status.word(), body.Status.word()) == "resolved" {
		alert.State = string(events.StateResolved)
	}
	return alert
}

// legacyGrafana is a dashboard alert, as Grafana sent them up to version 10.
type legacyGrafana struct {
	OrgID, RuleID, RuleName, RuleURL text
	State, Title, Message            text
	Tags                             tags
	EvalMatches                      several[struct{ Metric, Value text }]
}

func (in legacyGrafana) alert() commands.Alert {
	alert := commands.Alert{
		Key:     "rule/" + cmp.Or(in.OrgID.value, "1") + "/" + cmp.Or(in.RuleID.value, in.RuleName.value),
		Summary: cmp.Or(in.RuleName.value, in.Title.value, "Rule "+in.RuleID.value), OriginURL: in.RuleURL.value, Labels: labels{},
	}
	labels(alert.Labels).add("alertname", in.RuleName.value)
	maps.Copy(alert.Labels, in.Tags)
	lines := []string{in.Message.value}
	for _, match := range in.EvalMatches {
		lines = append(lines, match.Metric.value+": "+match.Value.value)
	}
	alert.Details = strings.TrimSpace(strings.Join(lines, "\n"))
	switch in.State.word() {
	case "ok":
		alert.State = string(events.StateResolved)
	case "no_data":
		alert.Summary += " (no data)"
	case "pending", "paused":
		alert.Ignore = true
	}
	return alert
}
