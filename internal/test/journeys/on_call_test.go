package journeys

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// busySite has several people on call at once, a team's policy, holds and copies. ana is on call today, ben tomorrow, and so on.
func busySite(t *testing.T) site {
	t.Helper()
	s := newSite(t)
	s.Team("payments", s.receiver, "ana", "ben", "cleo", "dan", "eve")
	now := time.Now().UTC()
	dates := strings.NewReplacer("TODAY", now.Add(-time.Hour).Format("2006-01-02T15:00"), "LATER", now.AddDate(0, 0, 2).Format(time.DateOnly), "HOOK", s.receiver.URL)
	for _, call := range []string{
		`POST /teams/payments/contacts {"channel":"webhook","address":"HOOK/room"}`,
		`POST /calendars {"slug":"office","hours":[{"dates":["LATER"]},{"days_of_month":["1:7"],"months":["jul"],"dates":["2099-01-01:2099-12-31"],"time_zone":"Asia/Kolkata"}]}`,
		`POST /schedules {"slug":"primary","owners":["payments"],"notify":["payments"],"layers":[{"name":"Days","users":["ana","ben","cleo"],"rotate":"1d","start":"TODAY"},
			{"name":"Second pair of hands","users":["eve"],"mode":"add","rotate":"1mo","time_zone":"Asia/Kolkata","holidays":"office"},{"name":"Learning","users":["dan"],"mode":"shadow"}]}`,
		`POST /policies {"slug":"ladder","fallback_when_exhausted":true,"steps":[{"targets":["schedule:primary"]},{"targets":["schedule:primary/next"]}]}`,
		`PATCH /teams/payments {"policy":"ladder"}`,
		`POST /sources {"slug":"prom","notify":["payments"],"keep_open_for":"10m","routes":[{"targets":["user:cleo"],"hold_outside":"office","page_after":"0s","continue":true},
			{"matchers":["severity=critical"],"targets":["team:payments"],"outside":"office"}]}`,
		`POST /silences {"matchers":["host=db-1"],"during":"office"}`,
		`POST /users/ana/contacts {"channel":"email","address":"ana@example.org","repeat_every":"2m","outside":"office"}`,
		`POST /users/cleo/absences {"duration":"4d","cover":"ben"}`,
	} {
		request, body, _ := strings.Cut(dates.Replace(call), " {")
		if reply := s.Do(request, "{"+body); reply.Status >= http.StatusBadRequest {
			t.Fatalf("%s: %s", request, reply.Body)
		}
	}
	return s
}

// coverLink waits for the request for cover that a user is sent.
func (s site) coverLink(username string) string {
	s.t.Helper()
	for {
		if hook := testkit.Receive(s.t, s.receiver.Arrived, "a request for cover"); hook.String() == username+" cover_requested" {
			return hook.Announcements[0].URL
		}
	}
}

func (s site) uncovered(username string) int {
	return len(testkit.List[views.Absence](s.API, "/users/"+username+"/absences")[0].Uncovered)
}

func (b *browser) setTime(name string, at time.Time) {
	b.t.Helper()
	// The keys that a date field takes depend on the browser's locale.
	evaluate[string](b, `document.querySelector("[name=`+name+`]").value = "`+at.UTC().Format("2006-01-02T15:04")+`"`)
}

func TestAskingForCoverAndTakingItByLinkAndAtHome(t *testing.T) {
	s := busySite(t)
	for _, user := range []string{"ana", "ben"} {
		s.Want(http.StatusOK, "PATCH /users/"+user, `{"time_zone":"UTC"}`)
	}
	ana := s.as("ana")
	ana.open("/home")
	ana.leaveBy("Time off")
	ana.openDialog("Add time off")
	ana.setTime("start", time.Now().AddDate(0, 0, 2))
	ana.setTime("end", time.Now().AddDate(0, 0, 11))
	ana.inspect("time off dialog")
	ana.leaveBy("Add time off")
	ana.see("Nobody covers 3 shifts")
	ana.inspect("profile with time off")

	link := s.coverLink("ben")
	ben := newBrowser(t, s.URL)
	ben.open(link)
	ben.inspect("cover link")
	ben.fill("Shifts to take", "primary")
	ben.leaveBy("Take.")
	ben.see("You cover 1 shift", "All 2 shifts")
	ben.inspect("cover link after one shift")
	testkit.Equal(t, "after the link", s.uncovered("ana"), 2)

	ben.useLink(testkit.Must(s.server.SignInLink(t.Context(), "ben")))
	ben.open("/home")
	ben.inspect("home with a request for cover")
	ben.leaveBy("Take all")
	ben.see("You have taken 2 shifts from ana", "for ana")
	testkit.Equal(t, "after the tap", s.uncovered("ana"), 0)
}

func TestPagesWithSharedShiftsAndHoldsAreAccessibleAndFitAPhone(t *testing.T) {
	s := busySite(t)
	s.Want(http.StatusCreated, "POST /users/ana/absences", `{"start":"`+time.Now().AddDate(0, 0, 2).Format(time.RFC3339)+`","duration":"2w","ask_for_cover":true}`)
	partly := "/alerts/" + s.Send(`{"source":"prom","summary":"Payments fail","severity":"critical"}`)
	held := "/alerts/" + s.Send(`{"source":"prom","summary":"Disk filling","severity":"warning"}`)
	b := s.as("")
	for name, path := range map[string]string{
		"schedules": "/schedules", "schedule": "/schedules/primary", "week": "/schedules/primary?view=week", "schedule form": "/schedules/primary/edit",
		"swap": "/schedules/primary/swap", "team": "/settings/teams/payments", "source": "/sources/prom", "source form": "/sources/prom/edit",
		"calendars": "/calendars", "calendar form": "/calendars/office/edit", "silences": "/silences", "doctor": "/doctor", "alerts": "/alerts", "held alert": held,
	} {
		b.open(path)
		b.inspect("busy " + name)
	}
	dan := s.as("dan")
	dan.open("/home")
	dan.see("You are a shadow on")
	dan.inspect("busy home of a shadow")
	dan.open(partly)
	dan.leaveBy("Acknowledge")
	dan.see("You have acknowledged as a shadow", "A calendar holds back the pages for cleo")
	dan.inspect("busy alert of a shadow")
}
