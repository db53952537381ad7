package googlechat_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/googlechat"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const webhook = "/v1/spaces/AAAA/messages?key=hush&token=hush%3D"

// message has the members of Google's schema that Muster uses. Google refuses a member that it does not know.
type message struct {
	Text    string
	CardsV2 []struct {
		CardID string
		Card   struct {
			Sections []struct {
				Widgets []struct {
					TextParagraph *struct{ Text string }
					ButtonList    *struct {
						Buttons []struct {
							Text    string
							OnClick struct{ OpenLink struct{ URL string } }
						}
					}
				}
			}
		}
	}
}

// post returns the message's text, its card's HTML and its buttons' URLs.
func post(t *testing.T, m notifier.Message) (text, html, links string) {
	t.Helper()
	var got message
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		decoder := json.NewDecoder(io.LimitReader(r.Body, 32_000))
		decoder.DisallowUnknownFields()
		if r.RequestURI != webhook || decoder.Decode(&got) != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
		fmt.Fprint(w, `{"name":"spaces/AAAA/messages/B.B"}`)
	}))
	defer server.Close()
	testkit.Equal(t, "the result", testkit.Attempt(t, googlechat.Descriptor(), server.URL+webhook, m), routing.Result{})
	for _, card := range got.CardsV2 {
		for _, widget := range card.Card.Sections[0].Widgets {
			testkit.Equal(t, "a widget is of one kind", widget.TextParagraph == nil, widget.ButtonList != nil)
			if widget.TextParagraph != nil {
				html += widget.TextParagraph.Text
				continue
			}
			for _, button := range widget.ButtonList.Buttons {
				links += button.OnClick.OpenLink.URL + " "
			}
		}
	}
	return got.Text, html, links
}

func TestPageHasItsTextAndItsButtons(t *testing.T) {
	text, html, links := post(t, testkit.PageOf("Disk full", "98% used\nof 2 TB"))
	testkit.Contains(t, text, "Disk full")
	testkit.Contains(t, html, "98% used<br>of 2 TB")
	testkit.Contains(t, links, testkit.AckURL)

	text, html, links = post(t, notifier.Message{Type: events.MessageShiftEnded, Announcements: []notifier.Announcement{{Title: "Your shift is over"}}})
	testkit.Contains(t, text, "Your shift is over")
	testkit.Equal(t, "the card of a message with only a title", html+links, "")
}

func TestWhatUsersWroteStaysText(t *testing.T) {
	const markup = "` <users/all> <https://evil.example|evil> <a href=\"https://evil.example\">&lt;"
	text, html, _ := post(t, testkit.PageOf(markup, markup))
	testkit.Lacks(t, text[1:len(text)-1], "<", "`")
	testkit.Equal(t, "what surrounds the title", text[:1]+text[len(text)-1:], "``")
	testkit.Lacks(t, strings.ReplaceAll(html, "<br>", ""), "<")
	testkit.Contains(t, html, "&amp;lt;")
}

func TestLargestPageFits(t *testing.T) {
	for _, filler := range []string{"😀", "&", "\u2028x"} {
		_, _, links := post(t, testkit.LargestPage(filler))
		testkit.Contains(t, links, "acknowledge.example.org", "runbook.example.org", "graph.example.org")
	}
}

func TestFailures(t *testing.T) {
	failure := func(status string) string { return `{"error":{"message":"hush","status":"` + status + `"}}` }
	for _, c := range []struct {
		status       int
		body, detail string
		final        bool
	}{
		{http.StatusOK, "<html>Sign in</html>", "not Google Chat's", false},
		{http.StatusOK, "{}", "not Google Chat's", false},
		{http.StatusBadRequest, failure("INVALID_ARGUMENT"), "copy its URL again", true},
		{http.StatusForbidden, failure("PERMISSION_DENIED"), "turned webhooks off", true},
		{http.StatusTooManyRequests, failure("RESOURCE_EXHAUSTED"), "HTTP 429", false},
	} {
		result := testkit.Attempt(t, googlechat.Descriptor(), testkit.Responder(t, c.status, c.body)+webhook, testkit.PageOf("Disk full", ""))
		testkit.Contains(t, result.Detail, c.detail)
		testkit.Equal(t, c.detail+" is final", result.Final, c.final)
	}
}

func TestAddresses(t *testing.T) {
	for given, cause := range map[string]string{
		"https://chat.googleapis.com" + webhook: "<nil>", "http://chat.googleapis.com" + webhook: "unencrypted",
		"https://chat.google.com/room/AAAA": "not a Google Chat webhook", "https://chat.googleapis.com/v1/spaces/AAAA/messages?key=k": "in quotes",
	} {
		_, err := googlechat.Descriptor().ParseAddress(given)
		testkit.Contains(t, fmt.Sprint(err), cause)
	}
}
