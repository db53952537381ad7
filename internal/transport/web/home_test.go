package web_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestHomeAndTheHandOverFollowAShift(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben")
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"]}]}`)
	s.receiver.Expect(t, "ana shift_started")
	alert := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["schedule:primary"]}`)
	s.Send(`{"summary":"Link down","targets":["user:owner"]}`)
	s.receiver.Expect(t, "ana page Disk full")
	ana, ben := s.as("ana"), s.as("ben")
	testkit.Contains(t, ana.Get("/").Follow().Text(), "You are on call for", "primary", "until", "Disk full", "Your next shifts")
	testkit.Lacks(t, ana.Get("/home").Text(), "Link down")
	testkit.Contains(t, ben.Get("/home").Text(), "You are not on call", "Your next shift begins", "Nothing is yours")

	ana.Post(alert+"/acknowledge", nil)
	s.receiver.Expect(t, "ana acknowledged Disk full")
	s.Want(http.StatusCreated, "POST "+alert+"/comments", `{"text":"See https://wiki.example.org/disks"}`)
	s.Want(http.StatusCreated, "POST /schedules/primary/overrides", `{"user":"ben","duration":"1h"}`)
	told := s.receiver.Expect(t, "ana shift_ended", "ben shift_started")
	testkit.Equal(t, "both are sent one report", told[0].Announcements[0].URL, told[1].Announcements[0].URL)
	report := ben.Get(strings.TrimPrefix(told[0].Announcements[0].URL, s.URL))
	testkit.Contains(t, report.Text(), "ana", "1 alert", "Still open", "Disk full", "ana acknowledged")
	testkit.Contains(t, report.Body, `href="https://wiki.example.org/disks"`, `href="`+alert+`"`)
	testkit.Contains(t, ben.Get("/home").Text(), "You are on call for", "Read the hand-over", "Disk full")
}

func TestAJoinRequestLeavesAMarkAndGivesAPrivateUsersNameOnlyToThoseWhoAnswer(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben")
	s.Want(http.StatusOK, "PATCH /teams/soc", `{"join_policy":"approval"}`)
	s.Want(http.StatusOK, "PUT /teams/soc/members/ana", `{"role":"admin"}`)
	dan := s.User("dan", events.RoleUser)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"vault","visibility":"private","join":false,"members":["dan"]}`)
	testkit.Contains(t, dan.Want(http.StatusOK, "POST /teams/soc/join?dry_run=true", "").Body, "will see the name of dan")
	dan.Want(http.StatusOK, "POST /teams/soc/join", "")

	news := s.receiver.Expect(t, "ana join_requested")[0].Announcements[0]
	testkit.Equal(t, "the message", news.Title, "dan asks to join #soc")
	ana, ben := s.as("ana"), s.as("ben")
	for _, path := range []string{"/settings/teams", "/home"} {
		testkit.Contains(t, ana.Get(path).Text(), "1 request to join")
		testkit.Lacks(t, ben.Get(path).Text(), "request to join")
	}
	team := strings.TrimPrefix(news.URL, s.URL)
	testkit.Contains(t, ana.Get(team).Text(), "dan", "Approve")
	testkit.Lacks(t, ana.Get(team).Text(), "vault")
	testkit.Lacks(t, ben.Get(team).Text(), "dan")
	testkit.Equal(t, "dan's own page", ana.Get("/settings/users/dan").Status, http.StatusNotFound)
}

func TestEveryFindingHasAButtonThatWorksOrSaysWhoCanFixIt(t *testing.T) {
	s, _ := companySite(t)
	s.receiver.Answer("/gone", testkit.Status(http.StatusNotFound))
	s.Want(http.StatusCreated, "POST /users/cleo/contacts", `{"channel":"webhook","address":"`+s.receiver.URL+`/gone"}`)
	s.Send(`{"summary":"x","targets":["user:cleo"]}`)
	s.AwaitEvent("contact.failed")
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"new","join":false}`)
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"desk","layers":[{"users":["ben"],"restrictions":[{"days":["mon"]}]}]}`)
	s.Want(http.StatusNoContent, "DELETE /teams/ops", "")
	owner := s.as("")
	page := owner.Get("/doctor")
	testkit.Contains(t, page.Text(), "Test again", "Add a member", "Add a contact", "Add an override", "Re-point", "Set the fallback")
	testkit.Lacks(t, page.Text(), "muster ", "Ask an admin")
	for _, link := range page.Links() {
		testkit.Equal(t, link, owner.Get(link).Status < http.StatusBadRequest, true)
	}

	s.receiver.Answer("/gone", testkit.Status(http.StatusOK))
	testkit.Contains(t, owner.Get("/settings/users/cleo").Text(), "A page failed")
	owner.Post(page.Buttons()[slices.IndexFunc(page.Buttons(), func(path string) bool { return strings.HasSuffix(path, "/test") })], nil)
	testkit.Lacks(t, owner.Get("/doctor").Text(), "Test again")

	s.User("root", events.RoleAdmin)
	testkit.Contains(t, s.as("root").Get("/doctor").Text(), "Only the owner, ", "can set the fallback")
}

func TestAStakeholderReadsTheNameOfAServiceOnAPublicPage(t *testing.T) {
	s, _ := companySite(t)
	s.Want(http.StatusCreated, "POST /services", `{"slug":"ledger","name":"The ledger"}`)
	s.Want(http.StatusOK, "PATCH /services/checkout", `{"name":"The checkout"}`)
	s.Want(http.StatusCreated, "POST /incidents", `{"title":"Slow","services":["checkout","ledger"]}`)
	reader := s.User("sam", events.RoleStakeholder)
	s.Want(http.StatusOK, "PUT /status-pages/shop/subscribers/sam", "")
	var names []string
	for _, service := range testkit.List[views.Incident](reader, "/incidents")[0].Services {
		names = append(names, service.Name)
	}
	testkit.Equal(t, "services", names, []string{"The checkout", "Private service"})
	testkit.Contains(t, s.as("sam").Get("/incidents").Text(), "The checkout")
}
