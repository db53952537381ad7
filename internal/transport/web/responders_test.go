package web_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// withResponder has an acknowledged alert to which ben has been added. It returns the alert's path and ben's page.
func withResponder(t *testing.T) (site, string, testkit.Hook) {
	t.Helper()
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Team("db", s.receiver, "ben")
	s.Want(http.StatusCreated, "POST /users/ben/contacts", `{"channel":"webhook","address":"`+s.receiver.URL+`/later","delay":"1h"}`)
	path := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	s.receiver.Expect(t, "ana page Disk full")
	s.Want(http.StatusOK, "POST "+path+"/acknowledge", "")
	s.receiver.Expect(t, "ana acknowledged Disk full")
	s.Want(http.StatusOK, "POST "+path+"/responders", `{"targets":["user:ben"]}`)
	return s, path, s.receiver.Expect(t, "ben page Disk full")[0]
}

func (s site) buttons(user, path string) string {
	return strings.Join(s.as(user).Get(path).Buttons(), " ")
}

func (s site) lastDelivery(path string) []any {
	deliveries := testkit.List[views.Delivery](s.API, path+"/deliveries")
	last := deliveries[len(deliveries)-1]
	return []any{last.Username, last.State, last.Reason}
}

var stoppedForBen = []any{"ben", events.DeliveryStateCancelled, events.ReasonAcknowledged}

func TestAddedResponderIsOfferedAcknowledgeUntilTheyHave(t *testing.T) {
	s, path, _ := withResponder(t)
	button := path + "/acknowledge"
	for _, page := range []string{path, "/alerts"} {
		testkit.Contains(t, s.buttons("ben", page), button)
		testkit.Lacks(t, s.buttons("ana", page), button)
	}
	s.as("ben").Post(button, nil)
	testkit.Equal(t, "the delayed page", s.lastDelivery(path), stoppedForBen)
	testkit.Lacks(t, s.buttons("ben", path), button)
	testkit.Contains(t, s.as("ben").Get(path).Text(), "ben acknowledged their own pages")
}

func TestAddedResponderAcknowledgesByTheLinkInTheirPage(t *testing.T) {
	s, path, hook := withResponder(t)
	visitor, link := testkit.NewVisitor(t, s.URL), strings.TrimPrefix(hook.Alerts[0].AckURL, s.URL)
	testkit.Equal(t, "forms before", len(visitor.Get(link).Elements("form")), 1)
	testkit.Contains(t, visitor.Post(link, nil).Text(), "Your pages have stopped")
	testkit.Equal(t, "forms after", len(visitor.Get(link).Elements("form")), 0)
	testkit.Equal(t, "the delayed page", s.lastDelivery(path), stoppedForBen)
}
