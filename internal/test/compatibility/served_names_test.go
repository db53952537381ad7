package compatibility

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// otherRoutes are outside the OpenAPI document.
var otherRoutes = []string{
	"GET /healthz", "GET /readyz", "GET /metrics", "GET /openapi.json", "GET /api/v1/openapi.json", "GET /maintenance/backup", "GET /maintenance/verify",
	"POST /api/v2/alerts", "GET /api/v2/status", "POST /intake/alertmanager", "POST /intake/grafana", "POST /intake/cloudevents", "POST /intake/heartbeat",
	"POST /v2/enqueue", "POST /v2/alerts", "POST /v2/alerts/x/close", "GET /v2/alerts/requests/x", "GET /v2/heartbeats/x/ping", "POST /api/events",
	"GET /alerts/x", "GET /ack/x", "POST /ack/x", "GET /status/x/x", "GET /shared/x", "GET /calendar/x", "GET /take-cover/x", "POST /take-cover/x",
	"GET /ack-all/x", "POST /ack-all/x", "GET /bundles/x", "POST /callbacks/slack/x/x",
	"GET /sign-in", "GET /sign-in/link/x", "GET /sign-in/sso/callback",
}

// servedNames asks a running server.
func servedNames(t *testing.T) []string {
	t.Helper()
	running, api := serve(t, server.Config{Storage: server.Storage{DataDir: t.TempDir()}, WebhookNets: loopback})
	names := testkit.Get[document](api, "/openapi.json").names()
	unknown := api.As("").Do("GET //nowhere", "").Body
	for _, route := range otherRoutes {
		reply := api.As("").Do(strings.Replace(route, " ", " /", 1), "")
		if _, target, _ := strings.Cut(route, " "); reply.Status != http.StatusMethodNotAllowed && strings.Replace(reply.Body, target, "/nowhere", 1) != strings.Replace(unknown, "GET", strings.Fields(route)[0], 1) {
			names = append(names, "route "+route)
		}
	}
	for _, typ := range events.Types() {
		names = append(names, "event "+string(typ))
	}

	receiver, triggered := testkit.NewReceiver(t), testkit.Feed(t, running.NATSURL, ownerToken, "alert.triggered")
	api.Team("soc", receiver, "ana")
	api.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1w"}`)
	producer := testkit.ConnectNATS(t, running.NATSURL, api.Source(`{"slug":"prom","targets":["team:soc"],"sla":"gold"}`))
	const alert = `{"summary":"Disk full","details":"x","labels":{"NAME":"x"},"annotations":{"NAME":"x"},"origin_url":"https://example.org"}`
	testkit.Check(t, producer.Publish("muster.alerts.default.prom", []byte(alert)))
	testkit.Receive[views.Event](t, triggered, "the alert in the feed")
	names = append(names, "subject muster.alerts.ACCOUNT.SOURCE", "subject muster.feed.ACCOUNT.TYPE")
	for name := range leaves("webhook ", testkit.Receive(t, receiver.Arrived, "the page").Body) {
		names = append(names, name)
	}
	return append(names, metricNames(api.Want(http.StatusOK, "GET //metrics", "").Body)...)
}

// leaves returns every plain value in a JSON document, by its path.
func leaves(at string, data json.RawMessage) map[string]string {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(data, &list) == nil && len(list) > 0 {
		object = map[string]json.RawMessage{}
		for i, item := range list {
			object[fmt.Sprint(i)] = item
		}
	} else if json.Unmarshal(data, &object) != nil || len(object) == 0 {
		return map[string]string{at: string(data)}
	}
	found := map[string]string{}
	for name, member := range object {
		for path, value := range leaves(at+"."+name, member) {
			found[path] = value
		}
	}
	return found
}

var (
	seriesLine = regexp.MustCompile(`(?m)^(muster_\w+)(?:\{(.*)\})? `)
	labelName  = regexp.MustCompile(`(\w+)="`)
)

// metricNames leaves out those of the Go runtime and of the process, which follow the platform.
func metricNames(text string) (names []string) {
	for _, series := range seriesLine.FindAllStringSubmatch(text, -1) {
		if strings.HasPrefix(series[1], "muster_go_") || strings.HasPrefix(series[1], "muster_process_") {
			continue
		}
		names = append(names, "metric "+series[1])
		for _, label := range labelName.FindAllStringSubmatch(series[2], -1) {
			names = append(names, "metric "+series[1]+" "+label[1])
		}
	}
	return names
}

type schema struct {
	Ref        string `json:"$ref"`
	Type       json.RawMessage
	Items      *schema
	OneOf      []schema
	Properties map[string]schema
}

type content struct {
	Content map[string]struct{ Schema schema }
}

type document struct {
	Paths map[string]map[string]struct {
		Parameters  []struct{ Name, In string }
		RequestBody content
		Responses   map[string]content
	}
	Components struct{ Schemas map[string]schema }
}

// types lists what a value can be.
func (s schema) types() (names []string) {
	for _, choice := range s.OneOf {
		names = append(names, choice.types()...)
	}
	switch {
	case s.Items != nil:
		for _, item := range s.Items.types() {
			names = append(names, "[]"+item)
		}
	case s.Ref != "":
		names = append(names, path.Base(s.Ref))
	case s.OneOf == nil:
		names = append(names, strings.NewReplacer(`"`, "", "[", "", "]", "").Replace(string(s.Type)))
	}
	return names
}

func (c content) names(prefix string) (names []string) {
	for _, media := range c.Content {
		for _, typ := range media.Schema.types() {
			names = append(names, strings.TrimSpace(prefix+" "+typ))
		}
	}
	return names
}

func (d document) names() (names []string) {
	for template, methods := range d.Paths {
		for method, operation := range methods {
			route := "route " + strings.ToUpper(method) + " " + template
			names = append(append(names, route), operation.RequestBody.names(route+" takes")...)
			for _, parameter := range operation.Parameters {
				if parameter.In != "path" {
					names = append(names, route+" "+parameter.In+" "+parameter.Name)
				}
			}
			for status, response := range operation.Responses {
				if status != "default" {
					names = append(append(names, route+" "+status), response.names(route+" "+status)...)
				}
			}
		}
	}
	for name, component := range d.Components.Schemas {
		for field, property := range component.Properties {
			for _, typ := range property.types() {
				names = append(names, strings.TrimSpace("field "+name+"."+field+" "+typ))
			}
		}
	}
	return names
}
