package server_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	ical "github.com/emersion/go-ical"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// outside turns a link into a call with no token.
func (f *fixture) outside(link string) string { return "GET /" + strings.TrimPrefix(link, f.URL) }

func TestPersonComingOnCallIsToldOfWhatIsOpenAndPagedForWhatIsTriggered(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.Team("soc", f.receiver, "ana", "ben")
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","time_zone":"Asia/Tokyo","layers":[{"users":["ana"]}]}`)
	f.receiver.Expect(t, "ana shift_started")
	source := f.As(f.Source(`{"slug":"prom","targets":["schedule:primary"]}`))
	source.Send(`{"summary":"Triggered"}`)
	taken := source.Send(`{"summary":"Taken"}`)
	testkit.Equal(t, "via", f.receiver.Expect(t, "ana page Triggered", "ana page Taken")[0].Via, []string{"schedule:primary"})
	f.Want(http.StatusOK, "POST /alerts/"+taken+"/take", "")
	f.receiver.Expect(t, "ana acknowledged Taken")

	f.Want(http.StatusCreated, "POST /schedules/primary/overrides", `{"user":"ben","duration":"1h"}`)
	hooks := f.receiver.Expect(t, "ana shift_ended", "ben shift_started", "ben page Triggered")
	shift := hooks[slices.IndexFunc(hooks, func(h testkit.Hook) bool { return h.Type == events.MessageShiftStarted })]
	testkit.Equal(t, "what is open", shift.Announcements[0].Text, "Still open: 2\n- error, triggered: Triggered\n- error, acknowledged: Taken")
	on := testkit.Get[views.OnCall](f.API, "/schedules/primary/on-call")
	testkit.Equal(t, "now and next", []string{on.Now.Username, on.Next.Username}, []string{"ben", "ana"})
}

func TestTimersEscalateAndHandOverInTheRealEngine(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.Team("soc", f.receiver, "ana", "ben")
	f.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["user:ana"],"wait":"50ms"},{"targets":["user:ben"]}]}`)
	id := f.As(f.Source(`{"slug":"prom","policy":"ladder"}`)).Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	// An explanation waits for the outcomes, which the timeline has at the time that they are recorded.
	f.Want(http.StatusOK, "GET /alerts/"+id+"/explain", "")
	comment := testkit.Decode[views.Comment](f.Want(http.StatusCreated, "POST /alerts/"+id+"/comments", `{"text":"Wrong disk"}`))
	f.Want(http.StatusOK, "PATCH /alerts/"+id+"/comments/"+string(comment.ID), `{"text":"Freeing space"}`)
	f.User("zoe", events.RoleUser).Want(http.StatusForbidden, "DELETE /alerts/"+id+"/comments/"+string(comment.ID), "")
	results := testkit.Decode[views.List[views.BulkResult]](f.Want(http.StatusOK, "POST /alerts/bulk-resolve", `{"alerts":["nothing","`+id+`"]}`)).Items
	testkit.Equal(t, "results", []string{results[0].Error[:22], string(results[1].State)}, []string{"there is no such alert", "resolved"})
	f.receiver.Expect(t, "ana resolved Disk full", "ben resolved Disk full")
	var story []string
	for _, moment := range testkit.List[views.Moment](f.API, "/alerts/"+id+"/timeline?limit=3") {
		if moment.Delivery == nil || moment.Delivery.Type == events.MessagePage {
			story = append(story, moment.Text)
		}
	}
	testkit.Equal(t, "timeline", story, []string{
		"prom triggered the alert as error", "the alert follows the policy ladder", "step 1 pages ana", "page to ana by webhook: delivered",
		"nobody answered, so step 2 pages ben", "page to ben by webhook: delivered", "owner commented: Freeing space", "owner changed a comment", "owner resolved it",
	})
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"quick","layers":[{"users":["ana","ben"],"rotate":"1s"}]}`)
	for seen := map[string]bool{}; len(seen) < 2; {
		seen[testkit.Receive(t, f.receiver.Arrived, "a shift for each").Recipient.Username] = true
	}
	for query, cause := range map[string]string{"to=2199-01-01": "732 days", "from=2100-01-01&to=2100-02-01": "10000 shifts", "from=2100-01-02&to=2100-01-01": "before to"} {
		testkit.Contains(t, f.Want(http.StatusUnprocessableEntity, "GET /schedules/quick/shifts?"+query, "").Body, cause)
	}
}

func TestSharedReportFollowsItsAuthorsAccessAndCanBeRevoked(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	zoe := f.User("zoe", events.RoleUser)
	link := testkit.Decode[views.Link](zoe.Want(http.StatusCreated, "POST /report-links", `{"report":"alerts","name":"<b>Weekly</b>"}`))
	open := func() views.AlertReport {
		return testkit.Decode[views.AlertReport](f.As("").Want(http.StatusOK, f.outside(link.URL), ""))
	}
	testkit.Equal(t, "the noisiest source", open().Sources[0].Source.Name, "prom")
	testkit.Contains(t, f.As("").Want(http.StatusOK, f.outside(link.URL), "", "Accept", "text/html").Body, "&lt;b&gt;Weekly", ">prom<")
	f.As(path.Base(link.URL)).Want(http.StatusUnauthorized, "GET /me", "")
	f.As("").Want(http.StatusNotFound, "GET //calendar/"+path.Base(link.URL), "")

	f.Want(http.StatusCreated, "POST /teams", `{"slug":"vault","visibility":"private"}`)
	f.Want(http.StatusOK, "PUT /sources/prom/owners/vault", "")
	testkit.Equal(t, "alerts and sources", []int{int(open().Total.Alerts), len(open().Sources)}, []int{0, 0})
	f.User("sam", events.RoleStakeholder).Want(http.StatusForbidden, "GET /reports/alerts", "")
	zoe.Want(http.StatusNoContent, "DELETE /report-links/"+string(link.ID), "")
	f.As("").Want(http.StatusNotFound, f.outside(link.URL), "")
}

func TestFeedEndsWhenItIsRevokedOrItsUserDeleted(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.soc()
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","name":"Day; night,\r\nEND:VEVENT","layers":[{"team":"soc"}]}`)
	for user, end := range map[string]string{"ana": "/calendar-feeds/ID", "ben": ""} {
		feed := testkit.Decode[views.Link](f.Want(http.StatusCreated, "POST /users/"+user+"/calendar-feeds", ""))
		calendar := testkit.Must(ical.NewDecoder(strings.NewReader(f.As("").Want(http.StatusOK, f.outside(feed.URL), "").Body)).Decode())
		testkit.Equal(t, "summary", testkit.Must(calendar.Events()[0].Props.Text(ical.PropSummary)), "On call: Day; night, END:VEVENT")
		f.Want(http.StatusNoContent, "DELETE /users/"+user+strings.Replace(end, "ID", string(feed.ID), 1), "")
		f.As("").Want(http.StatusNotFound, f.outside(feed.URL), "")
	}
}

func TestCSVCellThatBeginsLikeAFormulaStaysText(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.soc()
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"-a1","layers":[{"users":["ana"],"start":"2020-01-01"}]}`)
	for name, want := range map[string]string{"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "＋1": "'＋1", "Ana;=1+1": "Ana;'=1+1", `Ana, "A"`: `Ana, "A"`} {
		f.Want(http.StatusOK, "PATCH /users/ana", fmt.Sprintf(`{"name":%q}`, name))
		rows := testkit.Must(csv.NewReader(strings.NewReader(f.Want(http.StatusOK, "GET /reports/on-call?format=csv", "").Body)).ReadAll())
		testkit.Equal(t, "a name and a slug", []string{rows[1][2], rows[2][1]}, []string{want, "'-a1"})
	}
}

func TestIncidentUpdateReachesEveryChannelAndThePublicPageWithoutItsAlerts(t *testing.T) {
	t.Parallel()
	c := connect(t)
	addresses := map[string]string{"slack": "U024BE7LH", "teams": c.providers.URL + "/teams-hook", "telegram": "4711", "ntfy": "ana-x7", "sms": phone, "webhook": c.receiver.URL}
	for channel, address := range addresses {
		c.contact(channel, address, "")
	}
	alert := c.Send(`{"summary":"Behind","targets":["user:owner"]}`)
	c.Want(http.StatusCreated, "POST /services", `{"slug":"checkout"}`)
	page := testkit.Decode[views.StatusPage](c.Want(http.StatusCreated, "POST /status-pages", `{"slug":"shop","services":["checkout"],"public":true}`))
	c.Want(http.StatusOK, "PUT /services/checkout/subscribers/team:soc", "")
	c.Want(http.StatusCreated, "POST /incidents", `{"title":"<i>Slow","text":"Rolling back","services":["checkout"],"service_status":"outage","alerts":["`+alert+`"]}`)
	shown := []string{string(c.receiver.Expect(t, "ana incident_update")[0].Body), c.As("").Want(http.StatusOK, c.outside(page.URL), "").Body}
	testkit.Contains(t, shown[1], "&lt;i&gt;Slow", "Outage")
	for range len(addresses) - 1 {
		shown = append(shown, testkit.Must(url.QueryUnescape(c.next().Body)))
	}
	for _, text := range shown {
		testkit.Contains(t, text, "Slow", "Rolling back")
		testkit.Lacks(t, text, "Behind", alert, "owner")
	}
	testkit.Equal(t, "the alerts behind it", len(testkit.List[views.Alert](c.API, "/incidents/inc-1/alerts")), 1)
	c.Want(http.StatusOK, "PATCH /status-pages/shop", `{"public":false}`)
	c.As("").Want(http.StatusNotFound, c.outside(page.URL), "")
}

func TestNumberWithAPointIsRefusedInPlainWords(t *testing.T) {
	reply := start(t).Do("POST /policies", `{"slug":"ladder","steps":[{"targets":["user:owner"]}],"repeat":2.0}`)
	testkit.Contains(t, reply.Body, "repeat: must be a whole number")
}
