package web_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func siteWithTwoAnas(t *testing.T) site {
	t.Helper()
	s := newSite(t)
	s.Want(http.StatusOK, "POST /config/apply", `{"config":{"account":{"time_zone":"Europe/Berlin"},
		"users":[{"username":"ana","name":"Ana Lind"},{"username":"anab","name":"Ana Berg"},{"username":"chris","name":"Christopher Roe"}],
		"schedules":[{"slug":"primary","layers":[{"name":"Days","users":["ana","anab"],"rotate":"1d","start":"2020-01-01T09:00"},
			{"name":"Weekend","users":["chris"],"start":"2020-01-06T00:00","restrictions":[{"days":["sat-sun"]}]}]}]}}`)
	return s
}

func TestCalendarTellsPeopleApartAndKeepsTheirColours(t *testing.T) {
	owner := siteWithTwoAnas(t).as("")
	month := owner.Get("/schedules/primary?from=2099-06-01")
	testkit.Contains(t, month.Text(), "09:00 Ana Lind", "09:00 Ana Berg", "1 Jun to 28 Jun 2099, in Europe/Berlin")
	week := owner.Get("/schedules/primary?from=2099-06-01&view=week")
	_, days, _ := strings.Cut(week.Body, `aria-label="Days"`)
	testkit.Contains(t, days, ", Sat 6 Jun 09:00 to Sun 7 Jun 09:00")
	onCall, _, _ := strings.Cut(week.Body, `aria-label="Overrides"`)
	testkit.Contains(t, onCall, "Christopher Roe, Sat 6 Jun 00:00 to Mon 8 Jun 00:00")
	testkit.Lacks(t, onCall, ", Sat 6 Jun 09:00")

	var hues []string
	for _, body := range []string{month.Body, week.Body, owner.Get("/schedules").Body} {
		hues = append(hues, regexp.MustCompile(`(hue\d+)"[^>]*(?:title="|><title>)Ana Lind`).FindStringSubmatch(body)[1])
	}
	testkit.Equal(t, "her colours", len(slices.Compact(hues)), 1)
}

func TestOverrideOfAShiftInTheRepeatedHourStartsWithThatShift(t *testing.T) {
	s := siteWithTwoAnas(t)
	// In Berlin, 02:30 comes twice on that day, and this is the second.
	start := time.Date(2099, 10, 25, 1, 30, 0, 0, time.UTC)
	s.Want(http.StatusCreated, "POST /schedules/primary/overrides", `{"user":"ana","start":"`+start.Format(time.RFC3339)+`","duration":"3h"}`)
	owner := s.as("")
	links := owner.Get("/schedules/primary?from=2099-10-19").Links()
	dialog := owner.Get(links[slices.IndexFunc(links, func(link string) bool { return strings.Contains(link, "start=2099-10-25T02%3A30") })])
	testkit.Contains(t, dialog.Text(), "Ana Lind has this shift", "By default you, ")
	testkit.Equal(t, "where it leads", dialog.Submit().Header.Get("Location"), "/schedules/primary?from=2099-10-19")
	overrides := testkit.List[views.Override](s.API, "/schedules/primary/overrides")
	testkit.Equal(t, "its start", overrides[1].Start.UTC(), start)
}
