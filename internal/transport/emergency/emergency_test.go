package emergency_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/views"
)

// site is a real server, on which ana of #soc has a Pushover contact.
type site struct {
	testkit.API
	t        *testing.T
	server   *server.Server
	dataDir  string
	pushover *testkit.Pushover
	contact  string
}

func newSite(t *testing.T) *site {
	t.Helper()
	t.Parallel()
	s := &site{t: t, dataDir: t.TempDir(), pushover: testkit.NewPushover(t)}
	s.start()
	s.Want(http.StatusCreated, "POST /connectors", fmt.Sprintf(`{"provider":"pushover","base_url":%q,"token":%q}`, s.pushover.URL, testkit.PushoverToken))
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","join":false}`)
	s.Source(`{"slug":"prom","targets":["team:soc"]}`)
	s.User("ana", events.RoleUser)
	s.Want(http.StatusOK, "PUT /teams/soc/members/ana", "")
	created := s.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"pushover","address":"`+testkit.PushoverUser+`"}`)
	s.contact = "/users/ana/contacts/" + string(testkit.Decode[views.Contact](created).ID)
	return s
}

func (s *site) start() {
	s.server, s.API = fresh.Server(s.t, func(c *server.Config) { c.DataDir = s.dataDir })
}

func (s *site) restart() {
	http.DefaultClient.CloseIdleConnections()
	s.server.Close()
	s.start()
}

func alert(name string) string {
	return `{"summary":"` + name + `","severity":"critical","labels":{"name":"` + name + `"},"source":"prom"}`
}

func (s *site) page(name string) (string, *testkit.PushoverMessage) {
	s.t.Helper()
	return s.Send(alert(name)), s.pushover.NextEmergency(s.t)
}

// bundle returns two alerts, and the one emergency that carries them.
func (s *site) bundle() (first, second string, _ *testkit.PushoverMessage) {
	s.t.Helper()
	receipts := testkit.Decode[views.List[views.Receipt]](s.Want(http.StatusAccepted, "POST /alerts", "["+alert("first")+","+alert("second")+"]")).Items
	message := s.pushover.NextEmergency(s.t)
	testkit.Contains(s.t, message.Get("title")+message.Get("message"), "first", "second")
	return string(receipts[0].ID), string(receipts[1].ID), message
}

func (s *site) act(id, action string) { s.Want(http.StatusOK, "POST /alerts/"+id+"/"+action, "") }

func (s *site) awaitCancelled(m *testkit.PushoverMessage) {
	s.t.Helper()
	testkit.Receive(s.t, m.Cancelled, "the cancellation")
}

// stillRepeats lets a later emergency be sent and cancelled first, so that the tracker has had its chance to cancel this one.
func (s *site) stillRepeats(m *testkit.PushoverMessage) {
	s.t.Helper()
	id, later := s.page("later")
	s.act(id, "resolve")
	s.awaitCancelled(later)
	select {
	case <-m.Cancelled:
		s.t.Fatal("the emergency was cancelled")
	default:
	}
}

func TestWhateverWouldCancelAPageCancelsItsRepeats(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(s *site, id string){
		"acknowledged": func(s *site, id string) { s.act(id, "acknowledge") },
		"resolved":     func(s *site, id string) { s.act(id, "resolve") },
		"silenced": func(s *site, _ string) {
			s.Want(http.StatusCreated, "POST /silences", `{"matchers":["name=disk"],"duration":"1h"}`)
		},
		"reassigned": func(s *site, id string) {
			s.Want(http.StatusOK, "POST /alerts/"+id+"/assign", `{"targets":["user:owner"]}`)
		},
		"removed":         func(s *site, _ string) { s.Do("DELETE /teams/soc/members/ana", "") },
		"user deleted":    func(s *site, _ string) { s.Do("DELETE /users/ana", "") },
		"contact deleted": func(s *site, _ string) { s.Do("DELETE "+s.contact, "") },
		"connector deleted first": func(s *site, id string) {
			s.AwaitEvent("delivery.succeeded")
			s.Do("DELETE /connectors/pushover", "")
			s.act(id, "acknowledge")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			id, message := s.page("disk")
			change(s, id)
			s.awaitCancelled(message)
		})
	}
}

func TestBundleRepeatsUntilItsLastAlertIsAnsweredEvenAcrossARestart(t *testing.T) {
	s := newSite(t)
	first, second, message := s.bundle()
	s.act(first, "resolve")
	s.stillRepeats(message)
	s.restart()
	s.stillRepeats(message)
	s.act(second, "acknowledge")
	s.awaitCancelled(message)
}

func TestFailedCancellationIsRetriedAlsoAfterARestart(t *testing.T) {
	s := newSite(t)
	s.pushover.Down.Store(true)
	id, message := s.page("disk")
	s.act(id, "resolve")
	testkit.Receive(t, s.pushover.Refused, "the first try")
	s.restart()
	testkit.Receive(t, s.pushover.Refused, "the try after the restart")
	s.pushover.Down.Store(false)
	s.awaitCancelled(message)
}

func TestEmergencyWhoseResponseWasLostIsCancelledToo(t *testing.T) {
	s := newSite(t)
	s.pushover.LoseResponse.Store(true)
	first, second, lost := s.bundle()
	s.AwaitEvent("delivery.deferred")
	s.act(first, "resolve")
	retried := s.pushover.NextEmergency(t)
	s.awaitCancelled(lost)
	s.stillRepeats(retried)
	s.act(second, "resolve")
	s.awaitCancelled(retried)
}

func TestAnswerInTheAppAcknowledgesThroughTheCallback(t *testing.T) {
	s := newSite(t)
	first, second, message := s.bundle()
	s.AwaitEvent("delivery.succeeded")
	s.As("").Want(http.StatusOK, "POST /"+strings.TrimPrefix(message.Get("callback"), s.URL), "receipt=0&acknowledged=1&acknowledged_by="+testkit.PushoverUser,
		"Content-Type", "application/x-www-form-urlencoded")
	s.wantAcknowledged(first, second)
}

func (s *site) wantAcknowledged(ids ...string) {
	s.t.Helper()
	for _, id := range ids {
		testkit.Equal(s.t, "the state", testkit.Get[views.Alert](s.API, "/alerts/"+id).State, events.StateAcknowledged)
	}
}

func TestAnswerInTheAppAcknowledgesOnAServerThatPushoverCannotReach(t *testing.T) {
	t.Parallel()
	for _, restarts := range []bool{false, true} {
		t.Run(fmt.Sprint("restart ", restarts), func(t *testing.T) {
			s := newSite(t)
			first, second, message := s.bundle()
			if restarts {
				s.restart()
			}
			message.Answered.Store(true)
			s.awaitCancelled(message)
			s.wantAcknowledged(first, second)
			testkit.Contains(t, s.Want(http.StatusOK, "GET /events?type=alert.acknowledged", "").Body, `"ana"`)
		})
	}
}

func TestOldAnswerDoesNotAcknowledgeAnAlertThatPagesAgain(t *testing.T) {
	s := newSite(t)
	id, old := s.page("disk")
	old.Answered.Store(true)
	s.awaitCancelled(old)
	s.act(id, "unacknowledge")
	s.pushover.NextEmergency(t)
	s.restart()
	// Receipts are polled oldest first.
	_, later := s.page("later")
	later.Answered.Store(true)
	s.awaitCancelled(later)
	testkit.Equal(t, "the state", testkit.Get[views.Alert](s.API, "/alerts/"+id).State, events.StateTriggered)
}
