package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// hoursSite has the calendar later, which opens for all of the day after tomorrow. It returns that day.
func hoursSite(t *testing.T) (site, time.Time) {
	t.Helper()
	s, day := newSite(t), time.Now().UTC().AddDate(0, 0, 2)
	s.Team("soc", s.receiver, "ana", "ben")
	s.Want(http.StatusCreated, "POST /teams/soc/contacts", `{"channel":"webhook","address":"`+s.receiver.URL+`/room"}`)
	s.Want(http.StatusCreated, "POST /calendars", `{"slug":"later","hours":[{"dates":["`+day.Format(time.DateOnly)+`"]}]}`)
	return s, day
}

func TestACalendarTakesDatesAndSaysWhetherItIsOpen(t *testing.T) {
	s, day := hoursSite(t)
	owner := s.as("")
	testkit.Contains(t, words(owner.Get("/calendars")), "Closed until "+day.Format("Mon 2 Jan"))
	create := owner.Get("/new/calendar")
	testkit.Equal(t, "a bad day", marked(create.Submit("slug", "patching", "hours[0].days_of_month", "32")), []string{"hours[0].days_of_month"})
	page := create.Submit("slug", "patching", "hours[0].days_of_month", "1:7, -1", "hours[0].months", "jul", "hours[0].months", "jan",
		"hours[0].dates", "2099-01-01:2099-12-31", "hours[0].time_zone", "Asia/Kolkata").Follow()
	testkit.Contains(t, words(page), "09:00 to 17:00 Asia/Kolkata on day 1 to 7, -1 of the month; in Jan, Jul; on 2099-01-01 to 2099-12-31")
	s.Want(http.StatusCreated, "POST /calendars", `{"slug":"always","hours":[{}]}`)
	testkit.Contains(t, words(owner.Get("/calendars/always")), "Open from now on")
	testkit.Lacks(t, owner.Get("/new/schedule").Submit("_row", "add layers[0].restrictions").Body, "days_of_month")
}

func TestARoutesZeroDelayDiffersFromNone(t *testing.T) {
	s, _ := hoursSite(t)
	s.Source(`{"slug":"prom","page_after":"2m","routes":[{"targets":["team:soc"]}]}`)
	owner := s.as("")
	delay := func() *events.Duration { return testkit.Get[views.Source](s.API, "/sources/prom").Routes[0].PageAfter }
	testkit.Contains(t, words(owner.Get("/sources/prom/edit").Submit("routes[0].page_after", "0s").Follow()), "Pages only after 2m", "without the source's delay")
	owner.Get("/sources/prom/edit").Submit("routes[0].notify", "soc").Follow()
	testkit.Equal(t, "after another edit", delay(), new(events.Duration(0)))
	owner.Get("/sources/prom/edit").Submit("routes[0].page_after", "").Follow()
	testkit.Equal(t, "after clearing it", delay(), nil)

	both := owner.Get("/sources/prom/edit").Submit("routes[0].during", "later", "routes[0].outside", "later")
	testkit.Equal(t, "during and outside", marked(both), []string{"routes[0].outside"})
	asked := owner.Get("/sources/prom/edit").Submit("routes[0].hold_outside", "later")
	testkit.Contains(t, asked.Text(), "wait outside the hours of later")
	testkit.Contains(t, words(asked.Submit().Follow()), "held outside later", "copies to #soc")
}

func TestEditsKeepHiddenAndDeletedCalendarsTeamsAndPolicies(t *testing.T) {
	for _, deleted := range []bool{false, true} {
		t.Run(fmt.Sprint("deleted ", deleted), func(t *testing.T) {
			s, _ := hoursSite(t)
			s.Want(http.StatusOK, "PUT /teams/soc/members/ana", `{"role":"admin"}`)
			for _, call := range []string{
				`/teams {"slug":"vault","visibility":"private"}`, `/calendars {"slug":"secret","owners":["vault"],"hours":[{"days":["mon"]}]}`,
				`/policies {"slug":"secret","owners":["vault"],"steps":[{"targets":["user:ben"]}]}`,
				`/sources {"slug":"prom","owners":["soc"],"notify":["vault"],"routes":[{"targets":["team:soc"],"during":"secret","hold_outside":"secret","notify":["vault"]}]}`,
				`/schedules {"slug":"primary","owners":["soc"],"notify":["vault"],"layers":[{"users":["ben"],"holidays":"secret"}]}`,
				`/users/ana/contacts {"channel":"email","address":"ana@example.org","outside":"secret"}`,
			} {
				path, body, _ := strings.Cut(call, " ")
				s.Want(http.StatusCreated, "POST "+path, body)
			}
			s.Want(http.StatusOK, "PATCH /teams/soc", `{"policy":"secret"}`)
			user := "ana"
			if deleted {
				user = ""
				for _, path := range []string{"/calendars/secret", "/policies/secret", "/teams/vault"} {
					s.Want(http.StatusNoContent, "DELETE "+path, "")
				}
			}
			visitor, before := s.as(user), s.Want(http.StatusOK, "GET /config", "").Body
			contact := "/settings/users/ana/contacts/" + string(testkit.List[views.Contact](s.API, "/users/ana/contacts")[1].ID)
			for path, field := range map[string][2]string{
				"/sources/prom/edit": {"routes[0].keep_open_for", "1m"}, "/schedules/primary/edit": {"layers[0].name", "Days"},
				"/settings/teams/soc/edit": {"description", "Security"}, contact: {"repeat_every", "2m"},
			} {
				testkit.Lacks(t, visitor.Get(path).Text(), "vault", "calendar secret")
				visitor.Get(path).Submit().Follow()
				visitor.Get(path).Submit(field[0], field[1]).Follow()
				visitor.Get(path).Submit(field[0], "").Follow()
				testkit.Equal(t, "after an edit of "+path+" was undone", s.Want(http.StatusOK, "GET /config", "").Body, before)
			}
		})
	}
}

func TestARecurringSilenceLastsAYearByDefault(t *testing.T) {
	s, _ := hoursSite(t)
	owner := s.as("")
	list := owner.Get("/new/silence").Submit("matchers", "host=db-1", "during", "later").Follow()
	testkit.Contains(t, words(list), "Not in force now", "only during later")
	silence := testkit.List[views.Silence](s.API, "/silences")[0]
	testkit.Equal(t, "its length", silence.EndsAt.Sub(silence.StartsAt), 365*24*time.Hour)
	edit := owner.Get("/silences/" + string(silence.ID))
	edit.Submit().Follow()
	testkit.Equal(t, "after saving it untouched", testkit.List[views.Silence](s.API, "/silences")[0], silence)
	testkit.Equal(t, "without its calendar", marked(edit.Submit("during", "")), []string{"during"})
}

func TestPersonalSettingsAndLayersAreSetAndShown(t *testing.T) {
	s, _ := hoursSite(t)
	ana := s.as("ana")
	ana.Get("/settings/users/me/edit").Submit("shift_reminders", "1h, 1d").Follow()
	page := ana.Get("/settings/users/me/new-contact").Submit("channel", "email", "address", "ana@example.org", "repeat_every", "2m", "outside", "later").Follow()
	testkit.Contains(t, words(page), "1d, 1h before each shift", "again every 2m only outside later")

	create := s.as("").Get("/new/schedule")
	testkit.Contains(t, create.Submit("slug", "primary", "layers[0].users", "ana", "layers[0].on_holidays", "only").Text(), "needs holidays")
	page = create.Submit("slug", "primary", "notify", "soc", "layers[0].users", "ana", "layers[0].rotate", "1mo", "layers[0].time_zone", "Asia/Kolkata",
		"layers[0].holidays", "later", "layers[0].skip_empty_turns", "true").Follow()
	testkit.Contains(t, words(page), "Announced to #soc", "1mo", "in Asia/Kolkata", "skips turns that have no hours", "not on the holidays of later")
}

func TestAnAlertSaysWhatItsPagesWaitForAndUntilWhen(t *testing.T) {
	s, day := hoursSite(t)
	s.Source(`{"slug":"prom","keep_open_for":"1h","routes":[{"matchers":["a=held"],"targets":["user:ana"],"hold_outside":"later"},
		{"matchers":["a=damped"],"targets":["user:ana"],"page_after":"1h"},
		{"matchers":["a=partly"],"targets":["user:ana"],"hold_outside":"later","continue":true},{"targets":["user:ben"]}]}`)
	owner, opens := s.as(""), day.Format("Mon 2 Jan")
	send := func(label, more string) string {
		return words(owner.Get("/alerts/" + s.Send(`{"source":"prom","key":"`+label+`","summary":"x","labels":{"a":"`+label+`"}`+more+`}`)))
	}
	testkit.Contains(t, send("held", ""), "held back by the calendar later until "+opens)
	testkit.Contains(t, send("damped", ""), "held back, in case it resolves by itself. until ")
	testkit.Contains(t, send("partly", ""), "A calendar holds back the pages for ana until "+opens)
	send("flapping", "")
	testkit.Contains(t, send("flapping", `,"state":"resolved"`), "In case it fires again, it stays open until ")
	testkit.Contains(t, words(owner.Get("/alerts")), "Held until "+opens+" 00:00", "Partly held", "Resolving")
}

func TestAnAlertShowsEachTeamsPolicyAndItsCopies(t *testing.T) {
	s, _ := hoursSite(t)
	s.Team("db", s.receiver, "cleo")
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana"]}]}`)
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["schedule:primary"]},{"targets":["user:ben"]}]}`)
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"short","steps":[{"targets":["user:cleo"]}]}`)
	owner := s.as("")
	asked := owner.Get("/settings/teams/soc/edit").Submit("policy", "ladder")
	testkit.Contains(t, asked.Text(), "no longer page every member at once")
	testkit.Contains(t, words(asked.Submit().Follow()), "Escalation policy ladder")
	testkit.Contains(t, words(owner.Get("/settings/teams/soc")), "follows the policy ladder", "primary ana until")
	s.Want(http.StatusOK, "PATCH /teams/db", `{"policy":"short"}`)
	s.Source(`{"slug":"prom","targets":["team:soc","team:db"],"notify":["soc"]}`)

	alert := "/alerts/" + s.Send(`{"source":"prom","summary":"Disk full"}`)
	page := owner.Get(alert)
	testkit.Contains(t, words(page), "#soc policy ladder, step 1 ana", "through primary", "#db policy short, step 1 cleo", "#soc a copy, ",
		"Team policies #soc ladder Step 1", "#db short Step 1", "Copies to #soc", "Copy webhook")
	page = owner.Post(having(t, page.Buttons(), "/escalate"), nil, "Referer", s.URL+alert).Follow()
	testkit.Contains(t, words(page), "#soc ladder Step 2")
}

func TestThePreviewNamesRepeatsAndDoesNotCountACopyAsAPage(t *testing.T) {
	s, _ := hoursSite(t)
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"twice","repeat":1,"steps":[{"targets":["user:ana"]}]}`)
	s.Source(`{"slug":"prom","policy":"twice","routes":[{"matchers":["a=b"],"mute":true,"notify":["soc"]}]}`)
	preview := s.as("").Get("/preview")
	testkit.Contains(t, words(preview.Submit("source", "prom")), "At once ana Page", "After 5m ana Repeated page")
	testkit.Contains(t, words(preview.Submit("source", "prom", "labels", "a=b")), "Nobody The steps below say why", "Copies, which page nobody", "#soc Copy")
}

func TestFindingsAboutHoursTurnsAndTeamPoliciesHaveButtonsThatWork(t *testing.T) {
	s, _ := hoursSite(t)
	for _, call := range []string{
		`/teams {"slug":"room","join":false}`, `/teams/room/contacts {"channel":"webhook","address":"` + s.receiver.URL + `/room"}`,
		`/schedules {"slug":"primary","layers":[{"users":["ana"],"holidays":"later"}]}`, `/schedules {"slug":"secondary","layers":[{"users":["ana"]}]}`,
		`/schedules {"slug":"desk","layers":[{"users":["ana","ana","ana","ana","ana","ben","ben"],"rotate":"1d","start":"2024-01-01T00:00","restrictions":[{"days":["mon-fri"]}]}]}`,
		`/policies {"slug":"ladder","fallback_when_exhausted":true,"steps":[{"targets":["schedule:primary"]},{"targets":["schedule:secondary"]}]}`,
		`/policies {"slug":"gone","steps":[{"targets":["user:ana"]}]}`, `/teams {"slug":"orphan","policy":"gone"}`,
		`/teams {"slug":"empty","join":false}`, `/policies {"slug":"void","steps":[{"targets":["team:empty"]}]}`, `/teams {"slug":"unheard","policy":"void"}`,
		`/sources {"slug":"prom","targets":["team:room"],"routes":[{"targets":["user:ana"],"during":"later"}]}`, `/users/ana/absences {"duration":"1d"}`,
	} {
		path, body, _ := strings.Cut(call, " ")
		s.Want(http.StatusCreated, "POST "+path, body)
	}
	s.Want(http.StatusNoContent, "DELETE /policies/gone", "")
	s.Want(http.StatusNoContent, "DELETE /calendars/later", "")
	owner := s.as("")
	page := owner.Get("/doctor")
	testkit.Contains(t, words(page), "Skip turns that have no hours", "Edit the schedule desk", "Add an override secondary", "Arrange cover", "Take shifts",
		"Set the fallback ladder Edit the policy ladder", "Re-point #orphan Edit the team #orphan", "Edit the policy #unheard", "Edit the source prom See why")
	testkit.Lacks(t, page.Text(), "muster ", "Ask an admin")
	testkit.Lacks(t, page.Body, "/repoint/calendar")
	for _, link := range page.Links() {
		testkit.Equal(t, link, owner.Get(link).Status < http.StatusBadRequest, true)
	}
	repointed := owner.Get(having(t, page.Links(), "/repoint/policy")).Submit("to", "ladder").Follow()
	testkit.Contains(t, repointed.Text(), "Re-pointed 0 resources, 1 team and 0 alerts")
}
