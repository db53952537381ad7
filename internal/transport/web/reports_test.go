package web_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const longDate = "Mon 2 Jan 2006"

// Kiritimati's date is not that of UTC for 14 hours a day.
func siteInKiritimati(t *testing.T) (owner testkit.Visitor, today time.Time) {
	t.Helper()
	s := newSite(t)
	s.Want(http.StatusOK, "PATCH /users/me", `{"time_zone":"Pacific/Kiritimati"}`)
	s.Send(`{"summary":"x","targets":["user:owner"]}`)
	return s.as(""), time.Now().In(events.TimeZone("Pacific/Kiritimati").Location())
}

func TestAReportIncludesItsLastDayAndPrintsItsPeriod(t *testing.T) {
	owner, today := siteInKiritimati(t)
	date := today.Format(time.DateOnly)
	page := owner.Get("/reports/alerts?from=" + date + "&to=" + date)
	testkit.Contains(t, page.Text(), "From "+today.Format(longDate)+" to "+today.Format(longDate)+", in Pacific/Kiritimati")
	testkit.Contains(t, page.Body, today.Format("2 Jan")+": 1;")
	testkit.Contains(t, owner.Get("/reports/alerts.csv?from="+date+"&to="+date).Body,
		"from,to,time_zone", date+"T00:00:00+14:00,"+today.AddDate(0, 0, 1).Format(time.DateOnly)+"T00:00:00+14:00,Pacific/Kiritimati")
}

func TestLastSevenDaysAreSevenAndANamedPeriodGoesBeforeDates(t *testing.T) {
	owner, today := siteInKiritimati(t)
	page := owner.Get("/reports/alerts?period=last_7_days&from=2020-01-01&to=2020-01-02")
	testkit.Contains(t, page.Text(), "From "+today.AddDate(0, 0, -6).Format(longDate)+" to "+today.Format(longDate))
	testkit.Equal(t, "empty bars", strings.Count(page.Body, ": 0; "), 6)
	testkit.Contains(t, page.Body, `value="`+today.AddDate(0, 0, -6).Format(time.DateOnly)+`"`)
}

func TestAReportsPeriodSurvivesATab(t *testing.T) {
	owner, _ := siteInKiritimati(t)
	for _, query := range []string{"?period=last_week", "?from=2020-01-01&to=2020-01-02"} {
		links := owner.Get("/reports/alerts" + query).Links()
		for _, path := range []string{"/reports/on-call", "/reports/notifications", "/reports/alerts.csv", "/reports/alerts/share"} {
			testkit.Equal(t, path+query, slices.Contains(links, path+query), true)
		}
	}
}

func TestABadRangeOfAReportMarksItsFieldAndKeepsTheForm(t *testing.T) {
	owner, _ := siteInKiritimati(t)
	for query, field := range map[string]string{
		"from=2020-01-05&to=2020-01-02": "to", "from=&to=2020-01-02": "from", "from=2020-01-02&to=": "to", "from=2010-01-01&to=2020-01-02": "to",
	} {
		page := owner.Get("/reports/on-call?" + query)
		testkit.Equal(t, query, marked(page), []string{field})
		testkit.Contains(t, page.Body, `value="2020-01-02"`)
	}
}

func TestASharedReportKeepsItsAuthorsZoneAndPeriod(t *testing.T) {
	owner, today := siteInKiritimati(t)
	link := code(owner.Get("/reports/alerts/share?period=last_7_days").Submit())
	base, path, _ := strings.Cut(link, "/shared/")
	testkit.Contains(t, testkit.NewVisitor(t, base).Get("/shared/"+path, "Accept", "text/html").Text(),
		"From "+today.AddDate(0, 0, -6).Format(longDate), "in Pacific/Kiritimati")
}
