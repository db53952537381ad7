package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// hosts sends an alert for each of app-1 to app-N.
func (s site) hosts(count int) {
	alerts := make([]string, count)
	for i := range alerts {
		alerts[i] = fmt.Sprintf(`{"key":"k%d","summary":"Disk is full","labels":{"host":"app-%[1]d","env":"prod"},"targets":["user:owner"]}`, i+1)
	}
	s.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(alerts, ",")+"]")
}

func (s site) keys(query string) string {
	var keys []string
	for _, alert := range testkit.List[views.Alert](s.API, "/alerts?"+query) {
		keys = append(keys, alert.Key)
	}
	return strings.Join(keys, " ")
}

func link(t *testing.T, page testkit.Page, text string) string {
	t.Helper()
	for _, a := range page.Elements("a") {
		if a.FirstChild != nil && strings.TrimSpace(a.FirstChild.Data) == text {
			href, _ := testkit.Attribute(a, "href")
			return href
		}
	}
	t.Fatalf("there is no link %q in: %s", text, page.Text())
	return ""
}

func TestSearchTakesWordsAndMatchersOnBothStores(t *testing.T) {
	for _, store := range []string{"SQLite", "PostgreSQL"} {
		t.Run(store, func(t *testing.T) {
			s := newSite(t, func(c *server.Config) {
				if store == "PostgreSQL" {
					c.Postgres = testkit.Postgres(t)
				}
			})
			s.hosts(1100)
			s.Send(`{"key":"text","summary":"GET / gave status=500","details":"On\nhost=app-1100\n100%","severity":"warning","targets":["user:owner"]}`)
			s.Send(`{"key":"case","summary":"Größe","labels":{"host":"APP-1","status":"200"},"details":"status=500","targets":["user:owner"]}`)
			for search, want := range map[string]string{
				`host=app-1`:                 "k1",
				`host="app-2" `:              "k2",
				`FULL  k1099 isk`:            "k1099",
				`"is full" k1099`:            "k1099",
				`"full is"`:                  "",
				`{host=~"app-1.", env=prod}`: "k19 k18 k17 k16 k15 k14 k13 k12 k11 k10",
				`env!=prod`:                  "case text",
				`severity=warning`:           "text",
				`status=500`:                 "text",
				`status=50`:                  "",
				`host=app-1100`:              "text k1100",
				`host="app-1100"`:            "k1100",
				`GRÖßE`:                      "case",
				`%`:                          "text",
			} {
				testkit.Equal(t, search, s.keys("q="+url.QueryEscape(search)), want)
			}
			testkit.Equal(t, "labels", s.keys("label="+url.QueryEscape(`host=~"app-[0-9]{1,1}"`)+"&label=host!%3Dapp-9&q=k9"), "")
			testkit.Equal(t, "labels", s.keys("label="+url.QueryEscape(`host=~"app-[1-3]{1,1}"`)+"&label=host!%3Dapp-2"), "k3 k1")
			testkit.Equal(t, "since an hour ago", s.keys("q=k1100&from=-1h"), "k1100")
			testkit.Equal(t, "before that", s.keys("to=-1h"), "")
			testkit.Equal(t, "every page of a matcher", len(strings.Fields(s.keys("q=env%3Dprod&limit=400"))), 1100)
			testkit.Contains(t, s.as("").Get("/alerts?q=env%3Dprod").Text(), "1,100 alerts")
			testkit.Contains(t, s.as("").Get("/alerts?q=disk").Text(), "1,100 alerts")
			for query, cause := range map[string]string{
				"q=a+host%3D%22x": "at character 3", "label=host": "label[0]", "from=-1h&to=-2h": "must be after from", "q=" + strings.Repeat("a+", 257): "limit of 256",
			} {
				testkit.Contains(t, s.Want(http.StatusUnprocessableEntity, "GET /alerts?"+query, "").Body, cause)
			}
		})
	}
}

func TestRowsShowWhatTellsThemApartAndTheSearchSurvivesATab(t *testing.T) {
	s := newSite(t)
	s.hosts(11)
	owner := s.as("")
	page := owner.Get("/alerts?q=disk&severity=error")
	testkit.Lacks(t, page.Text(), "env=prod")
	page = owner.Get(link(t, page, "host=app-1"))
	testkit.Contains(t, page.Text(), "1 alert")
	all := testkit.Must(url.Parse(link(t, page, "All"))).Query()
	testkit.Equal(t, "the other tab", all, url.Values{"view": {"all"}, "q": {`disk host="app-1"`}, "severity": {"error"}})
	deliveries := owner.Get(link(t, page, "Deliveries"))
	testkit.Lacks(t, deliveries.Text(), "Nothing matches")
	testkit.Equal(t, "the other tab, by way of the deliveries", link(t, deliveries, "All"), link(t, page, "All"))

	alert := owner.Get(link(t, page, "Disk is full"))
	testkit.Contains(t, owner.Get(link(t, alert, "prod")).Text(), "11 alerts")
}

func TestBadSearchOrDaysMarkTheFieldAndKeepTheForm(t *testing.T) {
	s := newSite(t)
	s.hosts(1)
	s.Want(http.StatusOK, "PATCH /account", `{"time_zone":"Pacific/Kiritimati"}`)
	owner := s.as("")
	page := owner.Get("/alerts?q=" + url.QueryEscape(`disk host="a`))
	testkit.Equal(t, "marked", marked(page), []string{"q"})
	testkit.Contains(t, page.Body, "At character 6, a closing quote is missing", `value="disk host=&#34;a"`)
	testkit.Equal(t, "marked", marked(owner.Get("/alerts?from=2027-03-02&to=2027-03-01")), []string{"to"})

	opened := testkit.List[views.Alert](s.API, "/alerts")[0].TriggeredAt.In(testkit.Must(time.LoadLocation("Pacific/Kiritimati")))
	for days, want := range map[int]string{-1: "Nothing matches", 0: "1 alert", 1: "Nothing matches"} {
		day := opened.AddDate(0, 0, days).Format(time.DateOnly)
		testkit.Contains(t, owner.Get("/alerts?from="+day+"&to="+day).Text(), want)
	}
}

func TestActionOnEveryMatchSaysHowManyAndLeavesLaterAlertsAlone(t *testing.T) {
	s := newSite(t)
	s.hosts(61)
	s.Want(http.StatusOK, "POST /alerts/"+string(testkit.List[views.Alert](s.API, "/alerts?q=k61")[0].ID)+"/resolve", "")
	s.Send(`{"key":"other","summary":"Other","targets":["user:owner"]}`)
	owner := s.as("")
	question := owner.Get(link(t, owner.Get("/alerts?view=all&q=disk"), "Resolve every match"))
	testkit.Contains(t, question.Text(), "Resolve 60 alerts?")
	s.Send(`{"key":"late","summary":"Disk is late","targets":["user:owner"]}`)
	testkit.Contains(t, question.Submit().Follow().Text(), "Resolved 60 alerts.")
	testkit.Equal(t, "still open", s.keys("state=open"), "late other")
}

func TestUndoTakesBackOnlyTheAcknowledgementsOfThatAction(t *testing.T) {
	s := newSite(t)
	s.hosts(3)
	var ids []string
	for _, alert := range testkit.List[views.Alert](s.API, "/alerts") {
		ids = append(ids, string(alert.ID))
	}
	s.Want(http.StatusOK, "POST /alerts/"+ids[0]+"/acknowledge", "")
	owner := s.as("")
	page := owner.Post("/alerts/acknowledge", url.Values{"selected": ids}, "Referer", s.URL+"/alerts").Follow()
	testkit.Equal(t, "an undo is offered", slices.Contains(page.Buttons(), "/alerts/undo-acknowledge"), true)
	undo := url.Values{}
	for _, found := range regexp.MustCompile(`type="hidden" name="selected" value="(\w+)"`).FindAllStringSubmatch(page.Body, -1) {
		undo.Add("selected", found[1])
	}
	testkit.Contains(t, page.Text(), "Acknowledged 2 alerts; 1 needed no change.")
	testkit.Contains(t, owner.Post("/alerts/undo-acknowledge", undo, "Referer", s.URL+"/alerts").Follow().Text(), "Unacknowledged 2 alerts.")
	testkit.Equal(t, "acknowledged", s.keys("state=acknowledged"), "k3")

	s.Want(http.StatusCreated, "POST /users", `{"username":"ana","role":"admin"}`)
	ana := s.As(testkit.Decode[views.Token](s.Want(http.StatusCreated, "POST /users/ana/tokens", `{}`)).Token)
	owner.Post("/alerts/acknowledge", url.Values{"selected": ids}, "Referer", s.URL+"/alerts")
	ana.Want(http.StatusOK, "POST /alerts/"+ids[1]+"/take", "")
	owner.Post("/alerts/undo-acknowledge", undo, "Referer", s.URL+"/alerts")
	testkit.Equal(t, "acknowledged after a colleague took one", s.keys("state=acknowledged"), "k3 k2")
	testkit.Equal(t, "a search with a quote that is never closed", s.keys(`q=%22disk+k1`), "k1")
}

func TestTeamFilterIsNamedAndGivesWayToAChosenSource(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Team("db", s.receiver, "ben")
	s.As(s.Source(`{"slug":"pg","targets":["team:db"]}`)).Send(`{"summary":"Slow query"}`)
	ana := s.as("ana")
	ana.Post("/team-filter", url.Values{"filter": {"team:soc"}})
	testkit.Contains(t, ana.Get("/alerts?q=slow").Text(), "The team filter narrows this list to #soc.")
	testkit.Contains(t, ana.Get("/alerts?source=pg").Text(), "Slow query")
	ana.Post("/team-filter/clear", nil)
	testkit.Contains(t, ana.Get("/alerts").Text(), "Slow query")
}

func TestPeopleAreFoundByTheNameThatIsShown(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben", "bert")
	for user, name := range map[string]string{"ana": "Ana Silva", "ben": "B Meyer", "bert": "B Meyer"} {
		s.Want(http.StatusOK, "PATCH /users/"+user, `{"name":"`+name+`"}`)
	}
	id := s.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	owner := s.as("")
	found := owner.Get("/deliveries?q=ana+silva+").Text()
	testkit.Contains(t, found, "Ana Silva")
	testkit.Lacks(t, found, "Meyer")
	testkit.Contains(t, owner.Get("/deliveries?q=B+Meyer").Text(), "Several people have this name", "bert")
	testkit.Contains(t, s.Want(http.StatusOK, "GET /alerts/"+id+"/explain?user=Ana+Silva", "").Body, "to ana")

	s.Want(http.StatusCreated, "POST /teams", `{"slug":"secret","visibility":"private","members":["ana"]}`)
	s.User("out", events.RoleUser).Want(http.StatusNotFound, "GET /alerts/"+id+"/deliveries?user=Ana+Silva", "")
}
