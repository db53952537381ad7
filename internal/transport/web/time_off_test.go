package web_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// rotaSite has daily turns from Monday 1 June 2099, 09:00 UTC: ana, ben, cleo, ana and so on.
func rotaSite(t *testing.T, configure ...func(*server.Config)) site {
	t.Helper()
	s := newSite(t, configure...)
	s.Team("soc", s.receiver, "ana", "ben", "cleo")
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","owners":["soc"],"layers":[{"users":["ana","ben","cleo"],"rotate":"1d","start":"2099-06-01T09:00"}]}`)
	return s
}

// anaIsAway covers her shifts of the 1st, the 4th and the 7th.
const anaIsAway = `{"start":"2099-06-01T09:00","end":"2099-06-08T09:00","ask_for_cover":true}`

func (s site) uncovered() (starts []string) {
	for _, shift := range testkit.List[views.Absence](s.API, "/users/ana/absences")[0].Uncovered {
		starts = append(starts, shift.Start.UTC().Format("2 15:04"))
	}
	return starts
}

// having returns the first path that contains a text.
func having(t *testing.T, paths []string, text string) string {
	t.Helper()
	i := slices.IndexFunc(paths, func(path string) bool { return strings.Contains(path, text) })
	if i < 0 {
		t.Fatalf("none of %q has %q", paths, text)
	}
	return paths[i]
}

// option returns the value of the option whose label contains a text.
func option(t *testing.T, page testkit.Page, label string) string {
	t.Helper()
	for _, node := range page.Elements("option") {
		if strings.Contains(node.FirstChild.Data, label) {
			value, _ := testkit.Attribute(node, "value")
			return value
		}
	}
	t.Fatalf("there is no option %q: %s", label, page.Text())
	return ""
}

func TestTimeOffIsAddedEditedAndDeletedOnTheProfile(t *testing.T) {
	s := rotaSite(t)
	ana := s.as("ana")
	testkit.Contains(t, ana.Get("/home").Body, `href="/settings/users/me#time-off"`)
	add := ana.Get(having(t, ana.Get("/settings/users/me").Links(), "/new-absence"))
	testkit.Equal(t, "no end", marked(add.Submit()), []string{"end"})
	testkit.Equal(t, "herself", marked(add.Submit("end", "2099-06-08T09:00", "start", "2099-06-01T09:00", "cover", "ana")), []string{"cover"})

	profile := add.Submit("start", "2099-06-01T09:00", "end", "2099-06-08T09:00").Follow()
	s.receiver.Expect(t, "ben cover_requested", "cleo cover_requested")
	testkit.Contains(t, profile.Text(), "Nobody covers 3 shifts during the time off, so you stay on call", "Asked for", "Thu 4 Jun 09:00 to Fri 5 Jun 09:00")
	testkit.Contains(t, ana.Get("/home").Text(), "Nobody covers 3 shifts")
	testkit.Lacks(t, ana.Get("/home").Text(), "Take all")

	edit := having(t, profile.Links(), "/absences/")
	profile = ana.Get(edit).Submit("cover", "ben").Follow()
	s.receiver.Expect(t, "ben cover_arranged")
	testkit.Contains(t, profile.Text(), "No shift")
	testkit.Contains(t, ana.Get("/schedules/primary?from=2099-06-01").Text(), "09:00 ben for ana")
	testkit.Contains(t, s.as("ben").Get("/settings/users/ana").Text(), "Time off")

	ana.Get(edit).Submit().Follow()
	testkit.Equal(t, "updates, after saving it untouched", len(testkit.List[views.Event](s.API, "/events?type=absence.updated")), 1)
	s.User("gus", events.RoleGuest)
	testkit.Equal(t, "a guest's edit", s.as("gus").Get(edit).Status >= http.StatusForbidden, true)

	asked := ana.Get(edit + "/delete")
	testkit.Contains(t, asked.Text(), "ben no longer covers for ana")
	testkit.Contains(t, asked.Submit().Follow().Text(), "None planned")
}

func TestAColleagueTakesAPartThenAShiftThenTheRest(t *testing.T) {
	s := rotaSite(t)
	s.Want(http.StatusCreated, "POST /users/ana/absences", anaIsAway)
	ben, cleo := s.as("ben"), s.as("cleo")
	home := ben.Get("/home")
	testkit.Contains(t, home.Text(), "Shifts that need cover", "asks for cover", "Mon 1 Jun 09:00 to Tue 2 Jun 09:00")

	offer := ben.Get(having(t, home.Links(), "/cover"))
	first, second := option(t, offer, "Mon 1 Jun"), option(t, offer, "Thu 4 Jun")
	testkit.Equal(t, "outside the shift", marked(offer.Submit("shift", first, "start", "2099-06-04T09:00")), []string{"start"})
	offer.Submit("shift", first, "end", "2099-06-01T17:00").Follow()
	testkit.Equal(t, "after a part", s.uncovered(), []string{"1 17:00", "4 09:00", "7 09:00"})
	offer.Submit("shift", second).Follow()
	testkit.Equal(t, "after a shift", s.uncovered(), []string{"1 17:00", "7 09:00"})
	testkit.Contains(t, offer.Submit("shift", second).Follow().Text(), "someone may have taken them already")

	take := having(t, cleo.Get("/schedules/primary").Buttons(), "/take")
	testkit.Contains(t, cleo.Post(take, nil, "Referer", s.URL+"/schedules/primary").Follow().Text(), "You have taken 2 shifts from ana", "for ana")
	testkit.Equal(t, "after all", len(s.uncovered()), 0)
	testkit.Contains(t, ben.Post(take, nil, "Referer", s.URL+"/home").Follow().Text(), "someone may have taken them already")
	testkit.Lacks(t, ben.Get("/home").Text(), "Shifts that need cover")
}

func TestConfirmingTakeAllKeepsToItsSchedule(t *testing.T) {
	s, onCall := siteWithAnaOnCall(t)
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"other","layers":[{"users":["ana","ben"]}]}`)
	s.Want(http.StatusCreated, "POST /users/ana/absences", `{"duration":"1d"}`)
	ben := s.as("ben")
	asked := ben.Post(having(t, ben.Get("/schedules/primary").Buttons(), "/take"), nil)
	testkit.Contains(t, asked.Text(), "ben takes over primary from ana now")
	asked.Submit().Follow()
	testkit.Equal(t, "primary", onCall(), "ben")
	testkit.Equal(t, "the other", testkit.Get[views.OnCall](s.API, "/schedules/other/on-call").Now.Username, "ana")
}

func TestAPageThatIsOutOfDateTakesNoShiftThatItDidNotShow(t *testing.T) {
	s := rotaSite(t)
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"other","layers":[{"users":["ana"],"start":"2099-06-01T09:00"}]}`)
	bens, cleos := s.coverLinks(t)
	ben := s.as("ben")
	take, all := having(t, ben.Get("/home").Buttons(), "/take"), option(t, ben.Get(bens), "All 3 shifts")
	ben.Post(cleos, nil)
	testkit.Contains(t, ben.Post(take, nil, "Referer", s.URL+"/home").Follow().Text(), "Nothing was taken")
	testkit.Contains(t, ben.Post(bens, url.Values{"shift": {all}}).Text(), "No shift is left for you")
	testkit.Equal(t, "the other schedule's shift", s.uncovered(), []string{"1 09:00"})
}

type lockedBuffer struct {
	sync.Mutex
	bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.Buffer.Write(data)
}

// coverLinks asks for cover, and returns the paths of ben's and cleo's links.
func (s site) coverLinks(t *testing.T) (ben, cleo string) {
	t.Helper()
	s.Want(http.StatusCreated, "POST /users/ana/absences", anaIsAway)
	paths := map[string]string{}
	for _, hook := range s.receiver.Expect(t, "ben cover_requested", "cleo cover_requested") {
		paths[hook.Recipient.Username] = strings.TrimPrefix(hook.Announcements[0].URL, s.URL)
	}
	return paths["ben"], paths["cleo"]
}

func TestTheCoverLinkNeedsNoSessionAndOnlyAPostTakesShifts(t *testing.T) {
	var log lockedBuffer
	s := rotaSite(t, func(c *server.Config) {
		c.Logger = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	})
	bens, cleos := s.coverLinks(t)
	phone := testkit.NewVisitor(t, s.URL)
	page := phone.Get(bens)
	testkit.Contains(t, page.Text(), "Cover for ana", "All 3 shifts", "primary: Thu 4 Jun 09:00 to Fri 5 Jun 09:00 UTC")
	testkit.Equal(t, "its referrer policy", page.Header.Get("Referrer-Policy"), "no-referrer")
	testkit.Equal(t, "after a GET", len(s.uncovered()), 3)

	second := url.Values{"shift": {option(t, page, "Thu 4 Jun")}}
	testkit.Contains(t, phone.Post(bens, second, "Origin", "null").Text(), "You cover 1 shift", "All 2 shifts")
	late := phone.Post(cleos, second)
	testkit.Equal(t, "the same shift", late.Status, http.StatusConflict)
	testkit.Contains(t, late.Text(), "someone may have taken them already")
	testkit.Equal(t, "a bad time", marked(phone.Post(cleos, url.Values{"start": {"soon"}})), []string{"start"})
	phone.Post(bens, url.Values{"start": {"2099-06-07T21:00"}})
	testkit.Equal(t, "after a shift and a part", s.uncovered(), []string{"1 09:00", "7 09:00"})

	testkit.Contains(t, phone.Post(cleos, nil).Text(), "You cover 2 shifts", "Every shift has been taken")
	late = phone.Post(bens, nil)
	testkit.Equal(t, "once all are taken", fmt.Sprint(late.Status, len(late.Elements("form"))), "409 0")

	altered := bens[:len(bens)-4] + "AAAA"
	for _, page := range []testkit.Page{phone.Get(altered), phone.Post(altered, nil), phone.Get("/take-cover/x")} {
		testkit.Equal(t, "a bad signature", page.Status, http.StatusNotFound)
		testkit.Contains(t, page.Text(), "This link is incomplete")
		testkit.Lacks(t, page.Text(), "ana")
	}
	s.Want(http.StatusNoContent, "DELETE /users/ana/absences/"+string(testkit.List[views.Absence](s.API, "/users/ana/absences")[0].ID), "")
	testkit.Contains(t, phone.Post(bens, nil).Text(), "This time off has been cancelled")
	s.Want(http.StatusNoContent, "DELETE /users/cleo", "")
	testkit.Contains(t, phone.Get(cleos).Text(), "no longer yours to use")

	log.Lock()
	defer log.Unlock()
	testkit.Lacks(t, log.String(), bens[strings.LastIndex(bens, ".")+1:])
}

func TestCoverForAHiddenScheduleDoesNotRevealIt(t *testing.T) {
	s := rotaSite(t)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"vault","visibility":"private"}`)
	id := string(testkit.Decode[views.Schedule](s.Want(http.StatusOK, "PATCH /schedules/primary", `{"owners":["vault"]}`)).ID)
	link, _ := s.coverLinks(t)
	ben := s.as("ben")
	home := ben.Get("/home")
	offer := ben.Get(having(t, home.Links(), "/cover"))
	for _, page := range []testkit.Page{home, offer, ben.Get(link), ben.Get("/settings/users/ana"), ben.Get("/doctor")} {
		testkit.Contains(t, page.Text(), "Private schedule")
		testkit.Lacks(t, page.Body, id, "/primary", "primary:")
	}
	offer.Submit("shift", option(t, offer, "Thu 4 Jun")).Follow()
	testkit.Equal(t, "what is left", s.uncovered(), []string{"1 09:00", "7 09:00"})
}

func TestTwoPeopleSwapShifts(t *testing.T) {
	s := rotaSite(t)
	ana := s.as("ana")
	swap := ana.Get(having(t, ana.Get("/schedules/primary").Links(), "/swap"))
	refused := swap.Submit("with", "owner")
	testkit.Contains(t, refused.Text(), "has no shift to come")
	testkit.Lacks(t, refused.Text(), "muster ")

	s.Want(http.StatusOK, "PATCH /schedules/primary", `{"layers":[{"users":["ana","ben","cleo"],"rotate":"1d","start":"2020-01-01T09:00"}]}`)
	done := swap.Submit("with", "ben").Follow()
	testkit.Contains(t, done.Text(), "Swapped. ben is on call from", ", and ana is on call from", "ben for ana", "ana for ben")
	testkit.Equal(t, "overrides", len(testkit.List[views.Override](s.API, "/schedules/primary/overrides")), 2)
	s.User("gus", events.RoleGuest)
	testkit.Lacks(t, s.as("gus").Get("/schedules/primary").Body, "/swap")
}
