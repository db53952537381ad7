package web

import (
	"net/url"
	"strings"

	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/ui"
)

const heartbeatSender, natsSender = "A heartbeat", "NATS"

var snippets = []struct{ sender, text string }{
	{"curl, or your own program", `curl $URL/api/v1/alerts -H 'Authorization: Bearer $KEY' \
  -d '{"summary": "Disk full", "severity": "critical"}'`},
	{"Prometheus", `alerting:
  alertmanagers:
    - scheme: $SCHEME
      static_configs:
        - targets: ["$HOST"]
      authorization:
        credentials: $KEY`},
	{"Alertmanager", `route:
  receiver: muster
receivers:
  - name: muster
    webhook_configs:
      - url: $URL/intake/alertmanager
        http_config:
          authorization:
            credentials: $KEY`},
	{"Grafana", `apiVersion: 1
contactPoints:
  - name: muster
    receivers:
      - uid: muster
        type: webhook
        settings:
          url: $URL/intake/grafana
          authorization_scheme: Bearer
          authorization_credentials: $KEY`},
	{"PagerDuty's senders", `curl $URL/v2/enqueue -d '{"routing_key": "$KEY", "event_action": "trigger",
  "payload": {"summary": "Disk full", "severity": "critical", "source": "db-1"}}'`},
	{"Opsgenie's senders", `curl $URL/v2/alerts -H 'Authorization: GenieKey $KEY' \
  -d '{"message": "Disk full", "priority": "P1"}'`},
	{"ilert's senders", `curl $URL/api/events \
  -d '{"integrationKey": "$KEY", "eventType": "ALERT", "summary": "Disk full"}'`},
	{"CloudEvents", `curl $URL/intake/cloudevents -H 'Authorization: Bearer $KEY' \
  -H 'Content-Type: application/cloudevents+json' -d '{"specversion": "1.0", "id": "1",
  "source": "/disks", "type": "org.example.disk.full", "data": {"summary": "Disk full"}}'`},
	{heartbeatSender, `curl -X POST $URL/intake/heartbeat -H 'Authorization: Bearer $KEY'`},
	{natsSender, `nats --server 'nats://$KEY@$NAME:$NATS_PORT' \
  request $SUBJECT '{"summary": "Disk full"}'`},
}

// snippets shows what to paste into each sender.
func (v visit) snippets(source views.Source, key string) ui.Node {
	public, _ := url.Parse(v.Links.Public("")) // The server has checked it.
	fill := strings.NewReplacer(
		"$URL", public.String(), "$SCHEME", public.Scheme, "$HOST", public.Host, "$NAME", strings.TrimSuffix(public.Host, ":"+public.Port()),
		"$KEY", key, "$SUBJECT", source.Subject, "$NATS_PORT", v.app.NATSPort,
	)
	var folds []ui.Node
	for i, snippet := range snippets {
		if snippet.sender == heartbeatSender && source.Heartbeat == nil || snippet.sender == natsSender && v.app.NATSPort == "" {
			continue
		}
		folds = append(folds, ui.Fold(snippet.sender, i == 0, ui.Code(fill.Replace(snippet.text))))
	}
	return ui.Stack(folds...)
}
