package smsgateway_test

import (
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/smsgateway"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const hostile = `Disk "full" & to=+1900 </text> 100% {{token}}`

type received struct {
	*http.Request
	body string
}

// send makes one attempt at a local server. The path follows the server's address in the URL's template.
func send(t *testing.T, path string, settings events.GatewaySettings, status int, response string) (received, routing.Result) {
	t.Helper()
	requests := make(chan received, 1)
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests <- received{r, string(testkit.Must(io.ReadAll(r.Body)))}
		w.WriteHeader(status)
		fmt.Fprint(w, response)
	}))
	defer provider.Close()
	result := smsgateway.Descriptor().Send(t.Context(), provider.Client().Transport, notifier.Message{
		ID: "D1", Type: events.MessagePage, Address: "+14155550123",
		Alerts:    []notifier.Alert{{Content: events.Content{Summary: hostile}, AckURL: "https://muster.example.org/ack/x"}},
		Connector: notifier.Connector{BaseURL: provider.URL + path, Token: "hush&hush", Gateway: settings},
	})
	testkit.Lacks(t, result.Detail, "hush")
	return testkit.Receive(t, requests, "the request"), result
}

func TestAlertTextStaysTextInEveryPlace(t *testing.T) {
	type message struct {
		To   string `xml:"to"`
		Text string `xml:"text"`
	}
	fromValues := func(v url.Values) message { return message{strings.Join(v["to"], ","), v.Get("text")} }
	for name, c := range map[string]struct {
		path     string
		settings events.GatewaySettings
		want     string
		read     func(received) message
	}{
		"query": {"/?text={{text}}&to={{to}}", events.GatewaySettings{}, "GET ", func(r received) message { return fromValues(r.URL.Query()) }},
		"path": {"/{{to}}/{{text}}", events.GatewaySettings{Method: "PUT"}, "PUT ", func(r received) message {
			parts := strings.Split(r.URL.EscapedPath(), "/")
			return message{testkit.Must(url.PathUnescape(parts[1])), testkit.Must(url.PathUnescape(parts[2]))}
		}},
		"form": {"/", events.GatewaySettings{Body: "to={{to}}&text={{text}}"}, "POST application/x-www-form-urlencoded", func(r received) message {
			return fromValues(testkit.Must(url.ParseQuery(r.body)))
		}},
		"JSON": {"/", events.GatewaySettings{Body: `{"to": "{{to}}", "text": "{{text}}"}`}, "POST application/json", func(r received) message {
			return testkit.Decode[message](testkit.Reply{Body: r.body})
		}},
		"XML": {"/", events.GatewaySettings{Body: `<sms><to>{{to}}</to><text>{{text}}</text></sms>`}, "POST application/xml", func(r received) (m message) {
			testkit.Check(t, xml.Unmarshal([]byte(r.body), &m))
			return m
		}},
		"plain text": {"/", events.GatewaySettings{Headers: "Content-Type: text/plain\nTo: {{to}}", Body: "{{text}}"}, "POST text/plain", func(r received) message {
			return message{r.Header.Get("To"), r.body}
		}},
		"header": {"/", events.GatewaySettings{Headers: "Text: {{text}}\nTo: {{to}}"}, "GET ", func(r received) message {
			return message{r.Header.Get("To"), r.Header.Get("Text")}
		}},
	} {
		request, result := send(t, c.path, c.settings, http.StatusOK, "")
		got := c.read(request)
		testkit.Equal(t, name, []any{result, request.Method + " " + request.Header.Get("Content-Type"), got.To}, []any{routing.Result{}, c.want, "+14155550123"})
		testkit.Contains(t, got.Text, hostile, "https://muster.example.org/ack/x")
		testkit.Lacks(t, got.Text, "Reply", "hush")
	}
}

func TestResponseIsJudgedByItsStatusAndItsBody(t *testing.T) {
	patterns := events.GatewaySettings{SuccessPattern: "^OK", RetryPattern: "BUSY"}
	for _, c := range []struct {
		status   int
		response string
		want     string
	}{
		{200, "OK 17", "accepted"}, {200, "OK, though BUSY", "accepted"}, {200, "BUSY", "retry"}, {400, "BUSY", "retry"}, {503, "OK", "retry"}, {429, "", "retry"},
		{200, "ERR bad key hush&hush", "final"}, {200, "<html>Sign in</html>", "final"}, {204, "", "final"}, {401, "OK", "final"}, {302, "OK", "final"},
	} {
		_, result := send(t, "/?to={{to}}&text={{text}}&key={{token}}", patterns, c.status, c.response)
		got := "accepted"
		if result.Final {
			got = "final"
		} else if result.Failure != "" {
			got = "retry"
		}
		testkit.Equal(t, fmt.Sprint(c.status, " ", c.response), got, c.want)
	}
}
