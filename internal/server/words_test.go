package server_test

import (
	"fmt"
	"html"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestUnknownWordIsMappedOnTheSourcesPageAndSurvivesARestart(t *testing.T) {
	f := start(t)
	key := f.soc()
	const recovery = `{"key":"disk","summary":"Disk","status":"<b>Fine & dandy"}`
	id := f.As(key).Send(recovery)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "unknown_word", "muster source map-word prom")

	f.close()
	f.open()
	owner := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), "")))
	page := owner.Get("/sources/prom")
	const dialog = "/sources/prom/word?field=status&word=%3Cb%3Efine+%26+dandy"
	testkit.Contains(t, page.Text(), "Unknown words", "<b>fine & dandy")
	testkit.Contains(t, html.UnescapeString(page.Body), dialog)
	testkit.Lacks(t, owner.Get(dialog).Submit("meaning", "resolved").Follow().Text(), "Unknown words")
	f.Want(http.StatusOK, "POST /sources/prom/words", `{"word":"Blocker","meaning":"critical"}`)
	testkit.Equal(t, "words", testkit.Get[views.Source](f.API, "/sources/prom").Words,
		map[string]events.Meaning{"<b>fine & dandy": "resolved", "blocker": "critical"})

	f.As(key).Send(recovery)
	testkit.Equal(t, "state", testkit.Get[views.Alert](f.API, "/alerts/"+id).State, events.StateResolved)
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "unknown_word")
}

func TestEveryFormatKnowsTheSameWords(t *testing.T) {
	for path, body := range map[string]string{
		"/api/v1/alerts":       `{"key":"%[1]s","summary":"Disk","severity":"%[1]s"}`,
		"/api/v2/alerts":       `[{"labels":{"alertname":"Disk","severity":"%s"}}]`,
		"/intake/alertmanager": `{"alerts":[{"status":"firing","labels":{"alertname":"Disk","severity":"%s"}}]}`,
		"/v2/enqueue":          `{"event_action":"trigger","payload":{"summary":"Disk","severity":"%s"}}`,
		"/v2/alerts":           `{"message":"Disk","priority":"%s"}`,
		"/api/events":          `{"eventType":"ALERT","alertKey":"%[1]s","summary":"Disk","priority":"%[1]s"}`,
		"/intake/cloudevents":  `{"specversion":"1.0","source":"/d","type":"disk.full","subject":"%[1]s","severity":"%[1]s"}`,
	} {
		t.Run(path, func(t *testing.T) {
			f := start(t)
			key := f.soc()
			f.Want(http.StatusOK, "PATCH /sources/prom", `{"words":{"meh":"info"}}`)
			want := map[string]events.Severity{"FATAL": "critical", "Warn": "warning", "Meh": "info", "odd": "error"}
			for word := range want {
				postAsSource(t, f.URL+path, key, fmt.Sprintf(body, word))
			}
			got := map[string]events.Severity{}
			for _, alert := range testkit.List[views.Alert](f.API, "/alerts") {
				got[alert.Labels["severity"]] = alert.Severity
			}
			testkit.Equal(t, "severities", got, want)
		})
	}
}

func TestStatusCountsOnlyWhereNothingElseGivesTheState(t *testing.T) {
	for name, c := range map[string]struct {
		mapping, path, body string
		opens               bool
	}{
		"alone":             {`{}`, "/api/v1/alerts", `{"summary":"Disk","status":"ok"}`, false},
		"an object":         {`{}`, "/api/v1/alerts", `{"summary":"Disk","status":{"ok":true}}`, true},
		"a mapped word":     {`{"states":{"0":"resolved"}}`, "/api/v1/alerts", `{"summary":"Disk","status":0}`, false},
		"a mapped state":    {`{"state":"phase"}`, "/api/v1/alerts", `{"summary":"Disk","status":"ok"}`, true},
		"a webhook's":       {`{}`, "/intake/alertmanager", `{"status":"firing","alerts":[{"status":"OK","labels":{"alertname":"Disk"}}]}`, false},
		"an event's data":   {`{}`, "/intake/cloudevents", `{"specversion":"1.0","type":"disk.checked","data":{"status":"ok"}}`, false},
		"an event's suffix": {`{}`, "/intake/cloudevents", `{"specversion":"1.0","type":"disk.failed","data":{"status":"ok"}}`, true},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t)
			key := f.soc()
			f.Want(http.StatusOK, "PATCH /sources/prom", `{"mapping":`+c.mapping+`}`)
			postAsSource(t, f.URL+c.path, key, c.body)
			testkit.Equal(t, "opens", len(testkit.List[views.Alert](f.API, "/alerts")) == 1, c.opens)
		})
	}
}

func postAsSource(t *testing.T, url, key, body string) {
	t.Helper()
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body)))
	request.SetBasicAuth("source", key)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		t.Fatalf("%s was answered with %s", body, response.Status)
	}
}
