package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// pairSite has ana and cleo on call, dan as their shadow, and ben next.
func pairSite(t *testing.T) site {
	t.Helper()
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben", "cleo", "dan")
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","owners":["soc"],
		"layers":[{"users":["ana","ben"]},{"users":["cleo"],"mode":"add"},{"name":"Learning","users":["dan"],"mode":"shadow"}]}`)
	s.receiver.Expect(t, "ana shift_started", "cleo shift_started", "dan shift_started")
	return s
}

func TestEveryoneOnCallIsShownWithTheirPart(t *testing.T) {
	s := pairSite(t)
	owner := s.as("")
	for _, path := range []string{"/schedules", "/schedules/primary", "/settings/teams/soc"} {
		testkit.Contains(t, words(owner.Get(path)), "ana until", "cleo until", "dan Shadow until")
	}
	testkit.Contains(t, words(owner.Get("/schedules/primary")), "schedule:primary/next pages ben", "dan (shadow)", "dan shadow", "Adds to the earlier layers")
	testkit.Contains(t, owner.Get("/schedules").Body, `height="100"`, `y="16"`, `y="44"`, `y="72"`)
	testkit.Contains(t, words(owner.Get("/schedules/primary?view=week")), "Learning Shadows whoever is on call")
	testkit.Contains(t, words(s.as("ana").Get("/home")), "You are on call for primary", "with cleo, dan (shadow)")
	dans := words(s.as("dan").Get("/home"))
	testkit.Contains(t, dans, "You are a shadow on primary", "with ana, cleo")
	testkit.Lacks(t, dans, "You are on call")

	s.Want(http.StatusCreated, "POST /users/ana/absences", `{"duration":"1d","cover":"ben"}`)
	testkit.Contains(t, words(owner.Get("/settings/teams/soc")), "ben for ana until")
	testkit.Contains(t, words(s.as("ben").Get("/home")), "You are on call for primary in place of ana")

	s.Want(http.StatusOK, "PATCH /schedules/primary", `{"layers":[{"users":["dan"],"mode":"shadow"}]}`)
	testkit.Contains(t, words(owner.Get("/schedules/primary")), "On call now Nobody dan Shadow")
}

func TestClickingOneOfSeveralShiftsOverridesOnlyThatPerson(t *testing.T) {
	s := pairSite(t)
	owner := s.as("")
	dialog := owner.Get(having(t, owner.Get("/schedules/primary").Links(), "replaces=cleo"))
	testkit.Contains(t, dialog.Text(), "cleo has this shift")
	asked := dialog.Submit()
	testkit.Contains(t, asked.Text(), "owner takes over primary from cleo now")
	page := asked.Submit().Follow()
	testkit.Contains(t, words(page), "ana until", "for cleo until")

	edit := having(t, page.Links(), "/overrides/")
	owner.Get(edit).Submit().Follow()
	testkit.Equal(t, "after saving it untouched", testkit.List[views.Override](s.API, "/schedules/primary/overrides")[0].Replaces.Username, "cleo")
	owner.Get(edit).Submit("replaces", "").Submit().Follow()
	testkit.Equal(t, "after clearing it", testkit.List[views.Override](s.API, "/schedules/primary/overrides")[0].Replaces, nil)
}

func TestAShadowIsToldThatAcknowledgingStopsOnlyTheirOwnPages(t *testing.T) {
	s := pairSite(t)
	dan, phone := s.as("dan"), testkit.NewVisitor(t, s.URL)
	alert := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["schedule:primary"]}`)
	s.receiver.Expect(t, "ana page Disk full", "cleo page Disk full", "dan page Disk full")
	testkit.Contains(t, dan.Get(alert).Text(), "You are paged as a shadow", "shadow, ")
	page := dan.Post(alert+"/acknowledge", nil, "Referer", s.URL+alert).Follow()
	testkit.Contains(t, page.Text(), "Your own pages have stopped", "You have acknowledged as a shadow", "Triggered")
	testkit.Lacks(t, page.Text(), "Snooze", "waits for")

	id := s.Send(`{"summary":"Link down","targets":["schedule:primary"]}`)
	for _, hook := range s.receiver.Expect(t, "ana page Link down", "cleo page Link down", "dan page Link down") {
		if link := strings.TrimPrefix(hook.Alerts[0].AckURL, s.URL); hook.Recipient.Username == "dan" {
			testkit.Contains(t, phone.Get(link).Text(), "You are paged as a shadow")
			answer := phone.Post(link, nil).Text()
			testkit.Contains(t, answer, "You have acknowledged as a shadow", "only your own pages")
			testkit.Lacks(t, answer, "waits for others")
		}
	}
	testkit.Equal(t, "its state", string(testkit.Get[views.Alert](s.API, "/alerts/"+id).State), "triggered")

	selected := url.Values{"selected": {s.Send(`{"summary":"Fan","targets":["schedule:primary"]}`)}}
	testkit.Contains(t, dan.Post("/alerts/acknowledge", selected, "Referer", s.URL+"/alerts").Follow().Text(), "For 1 you are a shadow")
}

func TestTheNextPersonIsOfferedKeptAndLinked(t *testing.T) {
	s, _ := siteWithAnaOnCall(t)
	owner := s.as("")
	create := owner.Get("/new/policy")
	testkit.Contains(t, create.Body, "next")
	testkit.Contains(t, owner.Get("/pick?kinds=team,schedule,next&q=prim").Body, `"schedule:primary"`, `"schedule:primary/next"`)
	page := create.Submit("slug", "ladder", "steps[0].targets", "primary/next").Follow()
	testkit.Contains(t, page.Body, `<a href="/schedules/primary">primary/next</a>`)

	target := func() views.Ref { return testkit.Get[views.Policy](s.API, "/policies/ladder").Steps[0].Targets[0] }
	owner.Get("/policies/ladder/edit").Submit("steps[0].wait", "9m").Follow()
	testkit.Equal(t, "after an edit", target().Name, "primary/next")
	s.Want(http.StatusNoContent, "DELETE /schedules/primary", "")
	edit := owner.Get("/policies/ladder/edit")
	testkit.Contains(t, edit.Text(), "Deleted schedule")
	edit.Submit("steps[0].wait", "8m").Follow()
	testkit.Equal(t, "once it is deleted", target().Next && target().Deleted, true)
}

func TestFormsAskBeforeOnePersonIsPrimaryAndSecondary(t *testing.T) {
	day := func(days int) string { return time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly) + "T00:00" }
	for _, c := range []struct {
		path   string
		fields []string
	}{
		{"/schedules/secondary/edit", []string{"layers[0].users", "ana"}},
		{"/policies/ladder/edit", []string{"steps[1].targets", "schedule:spare"}},
		{"/new/policy", []string{"slug", "other", "steps", "", "steps", "", "steps[0].targets", "schedule:primary", "steps[1].targets", "schedule:spare"}},
		{"/schedules/secondary/override", []string{"user", "ana", "start", day(2), "end", day(3)}},
		{"/settings/users/ben/new-absence", []string{"cover", "ana", "start", day(2), "end", day(3)}},
		{"/schedules/primary/swap", []string{"user", "ana", "with", "cleo"}},
	} {
		t.Run(c.path, func(t *testing.T) {
			s := newSite(t)
			s.Want(http.StatusOK, "POST /config/apply", strings.ReplaceAll(`{"config":{"users":[{"username":"ana"},{"username":"ben"},{"username":"cleo"}],
				"schedules":[{"slug":"primary","layers":[{"users":["ana","cleo"],"start":"TODAY","rotate":"4d"}]},{"slug":"spare","layers":[{"users":["ana"]}]},
					{"slug":"secondary","layers":[{"users":["ben","ana"],"start":"TODAY","rotate":"4d"}]}],
				"policies":[{"slug":"ladder","steps":[{"targets":["schedule:primary"]},{"targets":["schedule:secondary"]}]}]}}`, "TODAY", day(0)))
			page := s.as("").Get(c.path)
			if c.path == "/new/policy" {
				page = page.Submit("_row", "add steps")
			}
			asked := page.Submit(c.fields...)
			testkit.Contains(t, asked.Text(), "ana is on call for both primary and ", "Nothing has changed yet")
			testkit.Lacks(t, s.Want(http.StatusOK, "GET /doctor", "").Body, "primary_and_secondary")
			asked.Submit().Follow()
			testkit.Contains(t, s.Want(http.StatusOK, "GET /doctor", "").Body, "primary_and_secondary")
		})
	}
}
