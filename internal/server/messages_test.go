package server_test

import (
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestOneLinkAcknowledgesABundleAndNoOtherAlert(t *testing.T) {
	f, providers := start(t), testkit.NewProviders(t)
	source := f.As(f.soc())
	f.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"slack","address":"`+providers.URL+`/slack-hook"}`)
	alone := source.Send(`{"summary":"First"}`)
	testkit.Receive(t, providers.Arrived, "the first page")
	source.Want(http.StatusAccepted, "POST /alerts", `[{"summary":"Disk <b>full","labels":{"host":"db-1"}},{"summary":"Disk <b>full","labels":{"host":"db-2"}}]`)
	sent := testkit.Receive(t, providers.Arrived, "the bundle").Body
	f.awaitDelivered(string(testkit.List[views.Alert](f.API, "/alerts")[0].ID), events.ChannelSlack)
	ack, open := regexp.MustCompile(`/ack-all/[^|]+`).FindString(sent), regexp.MustCompile(`/bundles/\w+`).FindString(sent)

	owner := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), "")))
	testkit.Contains(t, owner.Get(open).Text(), "Disk <b>full (db-1)", "Acknowledge all")
	visitor := testkit.NewVisitor(t, f.URL)
	testkit.Equal(t, "a changed link", visitor.Get(ack+"x").Status, http.StatusNotFound)
	testkit.Contains(t, visitor.Get(ack).Text(), "2 alerts", "Disk <b>full (db-2)", "Acknowledge all")
	testkit.Equal(t, "triggered after a GET", len(testkit.List[views.Alert](f.API, "/alerts?state=triggered")), 3)

	f.close()
	f.open()
	visitor = testkit.NewVisitor(t, f.URL)
	testkit.Contains(t, visitor.Post(ack, nil).Text(), "Acknowledged 2 of the message's alerts.")
	testkit.Contains(t, visitor.Post(ack, nil).Text(), "Nothing has changed")
	triggered := testkit.List[views.Alert](f.API, "/alerts?state=triggered")
	if len(triggered) != 1 || string(triggered[0].ID) != alone {
		t.Errorf("still triggered: %+v", triggered)
	}

	f.Want(http.StatusOK, "PATCH /users/ana", `{"role":"stakeholder"}`)
	testkit.Lacks(t, visitor.Get(ack).Text(), "Disk")
}

func TestSourceWordsItsMessagesAndAFailingTemplateLosesNoPage(t *testing.T) {
	f := start(t)
	source := f.As(f.soc())
	refused := f.Want(http.StatusUnprocessableEntity, "PATCH /sources/prom", `{"message":{"body":"ok\r\n {{lables.pod}}"}}`)
	testkit.Contains(t, refused.Body, "message.body", "line 2, column 2", "did you mean labels?")
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"message":{"title":"{{labels.pod | upper}} is down","body":"From {{source}}"}}`)

	id := source.Send(`{"summary":"Down","labels":{"pod":"web-{{key}}"},"targets":["user:ana"]}`)
	testkit.Contains(t, string(f.receiver.Expect(t, "ana page Down")[0].Body), `"title":"WEB-{{KEY}} is down"`, `"body":"From prom"`)
	without := source.Send(`{"summary":"No pod","labels":{"host":"db-1"},"targets":["user:ana"]}`)
	testkit.Lacks(t, string(f.receiver.Expect(t, "ana page No pod")[0].Body), `"title"`)

	preview := testkit.Get[views.MessagePreview](f.API, "/alerts/"+without+"/message")
	testkit.Equal(t, "the title", preview.Title, "ERROR: No pod (db-1)")
	testkit.Equal(t, "the problems", preview.Problems, []string{"The title has the default wording, because labels.pod has no value."})
	testkit.Contains(t, preview.SMS, "/ack/...")
	tried := testkit.Get[views.MessagePreview](f.API, "/alerts/"+id+"/message?title="+url.QueryEscape("{{severity}}!"))
	testkit.Equal(t, "a template that is tried", tried.Title, "ERROR: error!")

	owner := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), "")))
	testkit.Contains(t, owner.Get("/sources/prom/message/preview?title="+url.QueryEscape("<i>{{summary}}")).Body, "ERROR: &lt;i&gt;Down")
	editor := owner.Get("/sources/prom/message")
	testkit.Contains(t, editor.Text(), "WEB-{{KEY}} is down", "labels.pod has no value")
	testkit.Contains(t, editor.Submit("title", "{{summary").Text(), "column 1: a closing }} is missing")
	editor.Submit("title", "").Follow()
	testkit.Equal(t, "what is stored", *testkit.Get[views.Source](f.API, "/sources/prom").Message, events.MessageTemplates{Body: "From {{source}}"})
}
