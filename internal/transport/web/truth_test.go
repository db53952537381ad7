package web_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestPreviewReadsTheSeverityAsIntakeDoesAndNamesRoutesAndAlerts(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Team("ops", s.receiver, "ben")
	s.Source(`{"slug":"prom","targets":["team:soc"],"routes":[{"matchers":["severity=warning"],"targets":["team:ops"]}]}`)
	page := s.as("").Get("/preview?source=prom")
	answer := func(fields ...string) string {
		text, _, _ := strings.Cut(page.Submit(fields...).Text(), "See who would be paged")
		return text
	}
	testkit.Contains(t, answer("labels", "severity=warning"), "Matched by route 1", "ben")
	testkit.Contains(t, answer(), "as error", "No route matches", "ana")
	testkit.Contains(t, answer("body", `[{"summary":"Disk full"},{"summary":"Link down"}]`), "Disk full", "Link down")
}

func TestSilenceFormsSayWhatTheyMean(t *testing.T) {
	s := newSite(t)
	owner := s.as("")
	testkit.Equal(t, "no length", marked(owner.Get("/new/silence").Submit("matchers", "a=b", "duration", "0m")), []string{"duration"})
	list := owner.Get("/new/silence").Submit("matchers", "a=b", "ends_at", "2099-01-01T22:00", "comment", "New disks").Follow()
	testkit.Contains(t, list.Text(), "22:00")
	end := list.Buttons()[slices.IndexFunc(list.Buttons(), func(path string) bool { return strings.HasSuffix(path, "/end") })]
	owner.Post(end, nil)
	testkit.Contains(t, owner.Get("/silences?view=ended").Text(), "New disks")
	byHand := s.Send(`{"summary":"x","targets":["user:owner"],"labels":{"a":"b"}}`)
	testkit.Lacks(t, owner.Get("/alerts/"+byHand).Text(), "Silence alerts like it")
}

func TestIncidentFormsKeepTheStatusPageTrueByDefault(t *testing.T) {
	s, _ := companySite(t)
	owner := s.as("")
	status := func() events.ServiceStatus {
		return testkit.Get[views.Status](s.API, "/status-pages/shop/status").Status
	}
	const open = "/new/incident?services=checkout"
	testkit.Contains(t, strings.Join(owner.Get("/services/checkout").Links(), " "), open)
	owner.Get(open).Submit("title", "Site is down").Follow()
	testkit.Equal(t, "once it is open", status(), events.ServiceDegraded)
	testkit.Equal(t, "an empty update", marked(owner.Get("/incidents/inc-1/update").Submit()), []string{"text"})
	owner.Get("/incidents/inc-1/update").Submit("status", "resolved").Follow()
	testkit.Equal(t, "once it is resolved", status(), events.ServiceOperational)

	s.Want(http.StatusCreated, "POST /incidents", `{"title":"Slow","services":["checkout"]}`)
	testkit.Contains(t, testkit.NewVisitor(t, s.URL).Get("/status/default/shop").Text(), "Open incident")
}

func TestFormsRefuseAnAddressInUseAndItsFirstHolderGoesOnSigningIn(t *testing.T) {
	s := newSite(t)
	s.User("ben", events.RoleUser)
	s.User("ana", events.RoleUser)
	s.as("ana").Get("/settings/users/me/edit").Submit("email", "ana@example.org").Follow()
	owner := s.as("")
	testkit.Equal(t, "inviting", marked(owner.Get("/new/user").Submit("username", "cleo", "email", "ANA@example.org")), []string{"email"})
	testkit.Equal(t, "editing", marked(owner.Get("/settings/users/ben/edit").Submit("email", "ana@example.org")), []string{"email"})

	s.Want(http.StatusOK, "PATCH /users/ben", `{"email":"ana@example.org"}`)
	s.as("ben")
	owner.Get("/settings/users/ben/edit").Submit("name", "Ben").Follow()
	visitor := testkit.NewVisitor(t, s.URL)
	visitor.Get("/sign-in").Submit("username", "ana@example.org", "password", testkit.VisitorPassword).Follow()
	testkit.Contains(t, visitor.Get("/settings/users/me").Text(), "ana")
	testkit.Lacks(t, visitor.Get("/settings/users/me").Text(), "Ben")
}

func TestAddingAResponderSaysWhoWasNotReached(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.User("ben", events.RoleUser)
	alert := s.Send(`{"summary":"x","targets":["team:soc"]}`)
	testkit.Contains(t, s.as("").Get("/alerts/"+alert+"/responders").Submit("targets", "user:ben").Follow().Body, "Not reached: ben (no contact)")
}

func TestFirstStepsAreTickedOnlyOnceTheyHaveWorked(t *testing.T) {
	s := newSite(t)
	owner := s.as("")
	ticked := func() int { return strings.Count(owner.Get("/start").Body, `<li class="done">`) }
	s.receiver.Answer("/gone", testkit.Status(http.StatusNotFound))
	broken := testkit.Decode[views.Contact](s.Want(http.StatusCreated, "POST /users/me/contacts", `{"channel":"webhook","address":"`+s.receiver.URL+`/gone"}`))
	owner.Post("/settings/users/me/contacts/"+string(broken.ID)+"/test", nil)
	testkit.Equal(t, "with a webhook that has failed", ticked(), 0)
	s.Want(http.StatusNoContent, "DELETE /users/me/contacts/"+string(broken.ID), "")
	s.Send(`{"summary":"x","targets":["user:owner"]}`)
	testkit.Equal(t, "after a page that went nowhere", ticked(), 0)
	testkit.Equal(t, "a link leads back", slices.Contains(owner.Get("/alerts").Links(), "/start"), true)

	s.Want(http.StatusCreated, "POST /users/me/contacts", `{"channel":"webhook","address":"`+s.receiver.URL+`/owner"}`)
	s.AwaitEvent("delivery.succeeded")
	testkit.Equal(t, "after one that arrived", ticked(), 2)
}

func TestSmallSlipsInFormsAreCaughtOrMadeGood(t *testing.T) {
	s, _ := companySite(t)
	owner := s.as("")
	contact := owner.Get("/settings/users/ben/new-contact")
	testkit.Equal(t, "the same contact twice", marked(contact.Submit("channel", "ntfy", "address", "ben")), []string{"address"})
	contact.Submit("channel", "ntfy", "address", "ben", "delay", "5m").Follow()

	for range 2 {
		owner.Get("/new/connector").Submit("provider", "ntfy", "base_url", s.receiver.URL).Follow()
	}
	s.Want(http.StatusOK, "GET /connectors/ntfy-2", "")

	s.Want(http.StatusOK, "PATCH /teams/ops", `{"slug":"platform"}`)
	testkit.Contains(t, owner.Get("/settings/teams/ops").Text(), "#platform")

	ben := testkit.Get[views.User](s.API, "/users/ben")
	s.Want(http.StatusNoContent, "DELETE /users/ben", "")
	repoint := owner.Get("/repoint/user/" + string(ben.ID))
	testkit.Contains(t, repoint.Text(), "Re-point the deleted user ben")
	testkit.Contains(t, repoint.Submit("to", "team:soc").Text(), "only another user can take those")
}

func TestAcknowledgementPageSaysWhoAnsweredAndWhatFollows(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	alert := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["team:soc"],"annotations":{"runbook_url":"https://example.org/disks"}}`)
	link := strings.TrimPrefix(s.receiver.Expect(t, "ana page Disk full")[0].Alerts[0].AckURL, s.URL)
	visitor := testkit.NewVisitor(t, s.URL)
	testkit.Contains(t, visitor.Get(link).Body, `href="https://example.org/disks"`)
	s.Want(http.StatusOK, "POST "+alert+"/snooze", "")
	testkit.Contains(t, visitor.Get(link).Text(), "by owner", "It is snoozed until")
	s.Want(http.StatusOK, "POST "+alert+"/resolve", "")
	testkit.Contains(t, visitor.Get(link).Body, "Disk full", "has been resolved", "by owner", alert)
}

func TestAnAdminsLinkForSomeoneWithAPasswordAsksForANewOne(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleUser)
	s.as("ana")
	page := testkit.NewVisitor(t, s.URL).Get(strings.TrimPrefix(code(s.as("").Get("/settings/users/ana/invite").Submit()), s.URL))
	testkit.Contains(t, page.Body, "Choose a new password", " required")
	testkit.Lacks(t, page.Body, "optional")
}

func TestChartsHaveABarForEveryDay(t *testing.T) {
	s := newSite(t)
	s.Send(`{"summary":"x","targets":["user:owner"]}`)
	testkit.Contains(t, s.as("").Get("/reports/alerts?last=7d").Body, time.Now().UTC().AddDate(0, 0, -3).Format("2 Jan")+": 0;")
}

func TestTimeLeftUnderOpenHoursIsGivenInThose(t *testing.T) {
	s := newSite(t)
	s.Want(http.StatusCreated, "POST /calendars", `{"slug":"office","hours":[{"days":["`+time.Now().UTC().AddDate(0, 0, 3).Format("Mon")+`"]}]}`)
	s.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1d","calendar":"office"}`)
	s.Source(`{"slug":"prom","targets":["user:owner"],"sla":"gold"}`)
	testkit.Contains(t, s.as("").Get("/alerts/"+s.Send(`{"summary":"x","source":"prom"}`)).Text(), "24h of open hours left")
}

func TestTheAlertmanagerSnippetLoadsAsItIsShown(t *testing.T) {
	amtool := testkit.Program(t, "amtool")
	snippets := newSite(t).as("").Get("/new/source").Submit("slug", "prom").Elements("pre")
	snippet := snippets[slices.IndexFunc(snippets, func(pre *html.Node) bool { return strings.Contains(pre.FirstChild.Data, "webhook_configs") })]
	file := filepath.Join(t.TempDir(), "alertmanager.yml")
	testkit.Check(t, os.WriteFile(file, []byte(snippet.FirstChild.Data), 0o600))
	if output, err := exec.CommandContext(t.Context(), amtool, "check-config", file).CombinedOutput(); err != nil {
		t.Errorf("amtool says: %s", output)
	}
}
