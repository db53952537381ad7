package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

func TestExplainSaysWhoWasPagedAndWhyNot(t *testing.T) {
	f := start(t)
	prom := f.As(f.soc())
	f.Want(http.StatusNoContent, "DELETE /teams/soc/members/ben", "")
	id := prom.Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full")
	ask := func(user string) explain.Explanation {
		return testkit.Get[explain.Explanation](f.API, "/alerts/"+id+"/explain?user="+user)
	}
	testkit.Equal(t, "paged", []bool{ask("ana").Paged, ask("").Paged, ask("ben").Paged, ask("me").Paged}, []bool{true, true, false, false})
	f.Want(http.StatusNoContent, "DELETE /users/ben", "")
	testkit.Contains(t, ask("ben").Summary, "ben was removed from #soc by owner at")
	f.Want(http.StatusNotFound, "GET /alerts/"+id+"/explain?user=nobody", "")
	f.User("visitor", events.RoleGuest).Want(http.StatusNotFound, "GET /alerts/"+id+"/explain?user=me", "")
}

func previewed(f *fixture, body string) (course views.Course, pages []string) {
	f.t.Helper()
	course = testkit.Decode[views.Preview](f.Want(http.StatusOK, "POST /preview", body)).Alerts[0]
	for _, page := range course.Pages {
		pages = append(pages, fmt.Sprint(page.Username, " ", page.Type, " ", course.Alert.Summary))
	}
	return course, pages
}

func TestPreviewOfARawBodyEqualsWhatTheReceiversThenGet(t *testing.T) {
	f := start(t)
	f.Team("soc", f.receiver, "ana", "ben")
	f.Team("leads", f.receiver, "dana")
	f.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["team:soc"],"wait":"1s"},{"targets":["team:leads"],"wait":"1ms"}]}`)
	f.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1500ms","escalate_to":["team:leads"]}`)
	prom := f.As(f.Source(`{"slug":"prom","sla":"gold","routes":[{"matchers":["alertname=Down"],"policy":"ladder"}]}`))
	const raw = `[{"labels":{"alertname":"Down"},"annotations":{"summary":"Down"}}]`
	before := f.eventCount()
	course, pages := previewed(f, `{"source":"prom","body":`+strconv.Quote(raw)+`}`)
	testkit.Equal(t, "events, and the last page's wait", fmt.Sprint(f.eventCount()-before, course.Pages[len(pages)-1].After), "0 1s500ms")
	testkit.Equal(t, "pages", pages, []string{"ana page Down", "ben page Down", "dana page Down", "dana sla_breach Down"})

	prom.Want(http.StatusOK, "POST //api/v2/alerts", raw)
	id := f.receiver.Expect(t, pages...)[0].Alerts[0].ID
	course, again := previewed(f, `{"source":"prom","body":`+strconv.Quote(raw)+`}`)
	testkit.Equal(t, "what it would repeat", course.Repeats, id)
	_, past := previewed(f, `{"past_alert_id":"`+string(id)+`"}`)
	_, typed := previewed(f, `{"source":"prom","at":"+1d","alert":{"labels":{"alertname":"Down"}}}`)
	testkit.Equal(t, "as a repeat, a past alert, and typed", [][]string{again, past, typed}, [][]string{pages, pages, pages})

	for body, cause := range map[string]string{
		`{"source":"prom"}`: "exactly one", `{"alert":{}}`: "source: is missing", `{"source":"prom","body":"{"}`: "JSON", `{"source":"none","alert":{}}`: "no such source",
		`{"alert":{},"at":"2001-01-01"}`: "before the account", `{"alert":{},"at":"soon"}`: "not a time", `{"body":"{}","format":"fax"}`: "one of",
	} {
		testkit.Contains(t, f.Do("POST /preview", body).Body, cause)
	}
	f.User("sam", events.RoleStakeholder).Want(http.StatusForbidden, "POST /preview", `{"alert":{"targets":["user:sam"]}}`)
}

func TestLookingBackShowsThePastWithTodaysAccess(t *testing.T) {
	f := start(t)
	f.soc()
	outsider := f.User("outsider", events.RoleUser)
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"],"rotate":"1d"}]}`)
	at := "?at=" + testkit.Decode[views.Team](f.Want(http.StatusCreated, "POST /teams", `{"slug":"gone"}`)).CreatedAt.Format(time.RFC3339Nano)
	f.Want(http.StatusNoContent, "DELETE /teams/gone", "")
	f.Want(http.StatusOK, "PATCH /teams/soc", `{"slug":"security"}`)
	f.Want(http.StatusNoContent, "DELETE /teams/security/members/ben", "")
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"targets":["user:ben"]}`)
	f.Want(http.StatusCreated, "POST /schedules/primary/overrides", `{"user":"owner","duration":"1h"}`)

	onCall := func(query string) string {
		return testkit.List[views.OnCall](outsider, "/on-call"+query)[0].Now.Username
	}
	testkit.Equal(t, "on call then, now and tomorrow", []string{onCall(at), onCall(""), onCall("?at=%2B25h")}, []string{"ana", "owner", "ben"})
	testkit.Equal(t, "teams", len(testkit.List[views.Team](outsider, "/teams"+at)), 2)
	testkit.Equal(t, "targets", testkit.Get[views.Source](outsider, "/sources/prom"+at).Targets[0].Name, "#soc")
	testkit.Contains(t, outsider.Want(http.StatusOK, "GET /config"+at, "").Body, `"targets":["team:soc"]`)
	for _, slug := range []string{"soc", "security"} {
		testkit.Equal(t, "members", []int{testkit.Get[views.Team](outsider, "/teams/"+slug+at).MemberCount, len(testkit.List[views.Member](outsider, "/teams/"+slug+"/members"+at))}, []int{2, 2})
	}
	_, pages := previewed(f, `{"source":"prom","at":"`+at[len("?at="):]+`","alert":{"summary":"Down"}}`)
	testkit.Equal(t, "pages then", pages, []string{"ana page Down", "ben page Down"})

	f.Want(http.StatusOK, "PATCH /teams/security", `{"visibility":"private"}`)
	outsider.Want(http.StatusNotFound, "GET /teams/soc"+at, "")
	for _, path := range []string{"/teams", "/sources", "/on-call", "/config", "/users", "/team-tree"} {
		testkit.Lacks(t, outsider.Want(http.StatusOK, "GET "+path+at, "").Body, `soc"`, `"ana"`)
	}
}

func TestBacktestComparesTwoConfigurations(t *testing.T) {
	f := start(t)
	prom := f.As(f.soc())
	for _, node := range []string{"db", "db", "web"} {
		prom.Send(fmt.Sprintf(`{"summary":"%d","labels":{"node":%q}}`, f.eventCount(), node))
	}
	backtest := func(document string) views.Backtest {
		return testkit.Decode[views.Backtest](f.Want(http.StatusOK, "POST /backtest", `{"config":`+document+`}`))
	}
	same := backtest(string(testkit.Get[struct{ Config json.RawMessage }](f.API, "/config").Config))
	testkit.Equal(t, "alerts, pages and differences", []int{same.Alerts, same.Proposed.Pages, same.Changed, len(same.People), len(same.UnreachedAlerts)}, []int{3, 6, 0, 0, 0})

	const proposal = `{"teams":[{"slug":"soc","members":["ana"]},{"slug":"web"}],"sources":[{"slug":"prom","targets":["team:soc"],"routes":[{"matchers":["node=web"],"targets":["team:web"]}]}]}`
	other := backtest(proposal)
	var people []string
	for _, p := range other.People {
		people = append(people, fmt.Sprint(p.Name, " ", p.Present.Pages, " ", p.Proposed.Pages))
	}
	testkit.Equal(t, "people", people, []string{"ben 3 0", "ana 3 2"})
	testkit.Equal(t, "changed, and lost", fmt.Sprint(other.Changed, other.Lost, other.UnreachedAlerts[0].Reason), "3 1unroutable")
	testkit.Equal(t, "teams afterwards", len(testkit.List[views.Team](f.API, "/teams")), 1)
	testkit.Contains(t, f.Want(http.StatusOK, "POST /backtest", `{"config":{}}`, "Accept", httpapi.JSONLines).Body, `{"done":0,"total":3}`+"\n", `"result":{`)
	f.User("reader", events.RoleResponder).Want(http.StatusForbidden, "POST /backtest", `{"config":`+proposal+`}`)
	f.Want(http.StatusUnprocessableEntity, "POST /backtest", `{"config":{},"since":"2199-01-01"}`)
}

func TestDoctorsFindingsAreAMetricToo(t *testing.T) {
	f := start(t)
	f.soc()
	const series = `muster_doctor_findings{code="deleted_reference",level="error"}`
	testkit.Equal(t, "before", f.metric(series), "0")
	f.Want(http.StatusNoContent, "DELETE /teams/soc", "")
	testkit.Equal(t, "after", f.metric(series), "1")
	testkit.Equal(t, "cost", testkit.List[doctor.Finding](f.API, "/doctor")[0].Cost, "a critical alert from prom reaches nobody")
}

func TestEventsCanBeAwaited(t *testing.T) {
	f := start(t)
	f.soc()
	newest := testkit.List[views.Event](f.API, "/events?last=2")
	testkit.Equal(t, "the newest", []events.Type{newest[0].Type, newest[1].Type}, []events.Type{"team.member_added", "source.created"})
	query := "GET /events?type=team.deleted&after=" + string(newest[1].ID)
	testkit.Contains(t, f.Want(http.StatusOK, query+"&wait=1ms", "").Body, `"items":[]`)
	f.Want(http.StatusUnprocessableEntity, query+"&wait=1h", "")
	answers := make(chan testkit.Reply)
	go func() { answers <- testkit.Must(f.Try(query+"&wait=30s", "")) }()
	f.Want(http.StatusOK, "PATCH /teams/soc", `{"name":"Other"}`)
	f.Want(http.StatusNoContent, "DELETE /teams/soc", "")
	testkit.Contains(t, testkit.Receive(t, answers, "the answer").Body, `"slug":"soc"`)
}
