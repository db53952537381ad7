// Package alertmanager parses the webhooks of Alertmanager and Grafana. Grafana's webhook extends Alertmanager's.
package alertmanager

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/formats/prometheus"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// Format describes Alertmanager's webhook.
var Format = format.Format{
	Name:      "alertmanager",
	Owner:     "the Alertmanager webhook's",
	Path:      "/intake/alertmanager",
	Parse:     parse,
	Recognize: format.ByAnyField("alerts"),
	Accept:    acceptEither,
	Sender:    "Alertmanager",
	Setup: `route:
  receiver: muster
receivers:
  - name: muster
    webhook_configs:
      - url: $URL/intake/alertmanager
        http_config:
          authorization:
            credentials: $KEY`,
}

// GrafanaFormat describes Grafana's webhook, in its present and its legacy form.
var GrafanaFormat = format.Format{
	Name:      "grafana",
	Owner:     "Grafana's",
	Path:      "/intake/grafana",
	Parse:     parse,
	Recognize: format.ByAnyField("orgid", "evalmatches", "rulename"),
	Accept:    acceptEither,
	Sender:    "Grafana",
	Setup: `apiVersion: 1
contactPoints:
  - name: muster
    receivers:
      - uid: muster
        type: webhook
        settings:
          url: $URL/intake/grafana
          authorization_scheme: Bearer
          authorization_credentials: $KEY`,
}

// acceptEither lets each path take both webhooks, since one parser reads them.
func acceptEither(_ format.Message, recognized format.Name) bool {
	return recognized == "alertmanager" || recognized == "grafana"
}

// webhookBody is what Alertmanager's webhook sends, and Grafana's in both its forms.
type webhookBody struct {
	Alerts          json.RawMessage
	Status          loose.Text
	TruncatedAlerts loose.Text
	legacyGrafana
}

type webhookAlert struct {
	prometheus.RuleAlert
	Status      loose.Text
	Fingerprint loose.Text
	// Only Grafana sends these fields.
	ValueString, DashboardURL, PanelURL, SilenceURL loose.Text
}

func parse(m format.Message) ([]commands.Alert, error) {
	data := payload.Repair(m.Body)
	if err := payload.CheckSyntax(data); err != nil {
		return nil, err
	}
	var body webhookBody
	if err := json.Unmarshal(data, &body); err != nil {
		return nil, commands.Refuse(commands.Invalid, "the body must be a JSON object with a list of alerts")
	}
	switch {
	case len(body.Alerts) > 0 && string(body.Alerts) != "null":
		alerts, _, err := loose.ParseBatch(body.Alerts, body.convert)
		return alerts, err
	case body.RuleID.Value != "" || body.RuleName.Value != "":
		return []commands.Alert{body.alert()}, nil
	}
	return nil, commands.InvalidField("alerts", "is missing; if the sender's body is a template of your own, give the source a mapping and use /api/v1/alerts")
}

// convert uses the alert's own status first, because the envelope says "firing" while any of its alerts is firing.
func (body webhookBody) convert(in webhookAlert) commands.Alert {
	extra := loose.Labels{}
	extra.Add("values", in.ValueString.Value)
	extra.Add("dashboard_url", in.DashboardURL.Value)
	extra.Add("panel_url", in.PanelURL.Value)
	extra.Add("silence_url", in.SilenceURL.Value)
	if body.TruncatedAlerts.Value != "0" {
		extra.Add("alerts_left_out_by_sender", body.TruncatedAlerts.Value)
	}
	maps.Copy(extra, in.Annotations)
	in.Annotations = extra
	// Grafana's fingerprint covers labels that Grafana does not send, so Muster cannot recompute it.
	alert := in.Alert(strings.TrimSpace(in.Fingerprint.Value))
	alert.StartsEpisode = true
	alert.Status = cmp.Or(strings.TrimSpace(in.Status.Value), body.Status.Value)
	return alert
}

// legacyGrafana is a dashboard alert, as Grafana sent them up to version 10.
type legacyGrafana struct {
	OrgID, RuleID, RuleName, RuleURL loose.Text
	State, Title, Message            loose.Text
	Tags                             loose.Tags
	EvalMatches                      loose.Several[struct{ Metric, Value loose.Text }]
}

func (in legacyGrafana) alert() commands.Alert {
	alert := commands.Alert{
		Key:     "rule/" + cmp.Or(in.OrgID.Value, "1") + "/" + cmp.Or(in.RuleID.Value, in.RuleName.Value),
		Summary: cmp.Or(in.RuleName.Value, in.Title.Value, "Rule "+in.RuleID.Value), OriginURL: in.RuleURL.Value, Labels: loose.Labels{},
	}
	loose.Labels(alert.Labels).Add("alertname", in.RuleName.Value)
	maps.Copy(alert.Labels, in.Tags)
	lines := []string{in.Message.Value}
	for _, match := range in.EvalMatches {
		lines = append(lines, match.Metric.Value+": "+match.Value.Value)
	}
	alert.Details = strings.TrimSpace(strings.Join(lines, "\n"))
	switch in.State.Word() {
	case "ok":
		alert.State = string(events.StateResolved)
	case "no_data":
		alert.Summary += " (no data)"
	case "pending", "paused":
		alert.Ignore = true
	}
	return alert
}
