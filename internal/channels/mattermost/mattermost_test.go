package mattermost_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/channels/mattermost"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

type posted struct{ Text, Channel string }

func post(t *testing.T, query string, m notifier.Message) (got posted) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.RequestURI != "/chat/hooks/hush" || json.NewDecoder(r.Body).Decode(&got) != nil || got.Text == "" {
			w.WriteHeader(http.StatusBadRequest)
		}
		fmt.Fprint(w, "ok")
	}))
	defer server.Close()
	testkit.Equal(t, "the result", testkit.Attempt(t, mattermost.Descriptor(), server.URL+"/chat/hooks/hush"+query, m), routing.Result{})
	return got
}

func TestPageHasItsTextAndItsLinks(t *testing.T) {
	got := post(t, "", testkit.PageOf("Disk full", "98% used\n\nof 2 TB"))
	testkit.Contains(t, got.Text, "Disk full", "`98% used`\n`of 2 TB`", "]("+testkit.AckURL+")")
	testkit.Equal(t, "the channel", got.Channel, "")
	testkit.Equal(t, "a direct message's channel", post(t, "?channel=@ana.silva", testkit.PageOf("Disk full", "")).Channel, "@ana.silva")
}

func TestWhatUsersWroteStaysText(t *testing.T) {
	const markup = "`@channel <!here> <https://evil.example|evil> ``` \n# evil [evil](https://evil.example) ~town-square"
	m := testkit.PageOf(markup, markup)
	m.Via = []string{"team:_evil_"}
	text := post(t, "", m).Text
	testkit.Lacks(t, text, "<")
	testkit.Lacks(t, regexp.MustCompile("(?m)^`[^`\n]+`$").ReplaceAllString(text, ""), "evil", "@", "`", "~")
}

func TestLargestPageIsOnePost(t *testing.T) {
	for _, filler := range []string{"😀", "x\n"} {
		if length := utf8.RuneCountInString(post(t, "", testkit.LargestPage(filler)).Text); length > 16383 {
			t.Errorf("with %q, it has %d characters", filler, length)
		}
	}
}

func TestFailures(t *testing.T) {
	const failure = `{"id":"web.incoming_webhook.general.app_error","message":"Failed to handle the payload for incoming webhook hush."}`
	for _, c := range []struct {
		status       int
		body, detail string
		final        bool
	}{
		{http.StatusOK, "<html>Sign in</html>", "not Mattermost's", false},
		{http.StatusBadRequest, failure, "check that the webhook exists", true},
		{http.StatusForbidden, failure, "locked to another channel", true},
		{http.StatusNotImplemented, failure, "turned off", true},
		{http.StatusInternalServerError, failure, "HTTP 500", false},
		{http.StatusTooManyRequests, "limit exceeded", "HTTP 429", false},
	} {
		result := testkit.Attempt(t, mattermost.Descriptor(), testkit.Responder(t, c.status, c.body)+"/hooks/hush", testkit.PageOf("Disk full", ""))
		testkit.Contains(t, result.Detail, c.detail)
		testkit.Equal(t, c.detail+" is final", result.Final, c.final)
	}
}

func TestInvalidAddresses(t *testing.T) {
	for ending, cause := range map[string]string{
		"/soc/channels/alerts": "not an incoming webhook", "/hooks/key?chanel=@ana": "?channel=", "/hooks/key?channel=#alerts": "?channel=",
		"/hooks/key?channel=Town Square": "lower case", "/hooks/key?channel=a&channel=b": "?channel=",
	} {
		_, err := mattermost.Descriptor().ParseAddress("https://chat.example.org" + ending)
		testkit.Contains(t, fmt.Sprint(err), cause)
	}
}
