package journeys

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

// site is a server that has just been started for the first time.
type site struct {
	testkit.API
	t        *testing.T
	server   *server.Server
	receiver *testkit.Receiver
}

func newSite(t *testing.T, configure ...func(*server.Config)) site {
	t.Helper()
	receiver := testkit.NewReceiver(t)
	running, api := fresh.Server(t, configure...)
	return site{api, t, running, receiver}
}

// as returns a new browser in which a user has signed in. An empty name is the owner.
func (s site) as(username string) *browser {
	s.t.Helper()
	b := newBrowser(s.t, s.URL)
	b.useLink(testkit.Must(s.server.SignInLink(s.t.Context(), username)))
	return b
}

func TestFromTheFirstStartToTheFirstPage(t *testing.T) {
	s := newSite(t)
	b := newBrowser(t, s.URL)
	b.useLink(s.server.SignInURL)
	b.see("Get your first page")
	testkit.Lacks(t, b.text(), "All teams")

	b.openDialog("Add a contact")
	b.expectRefusal(http.StatusUnprocessableEntity)
	b.fill("Address", "not a URL"+kb.Enter)
	b.until(`document.activeElement.matches("[aria-invalid=true]") && document.activeElement.value === "not a URL"`)
	b.checkAccessibility("a dialog with a fault")
	b.photograph("dialog with a fault")
	b.keys(kb.End + strings.Repeat(kb.Backspace, 9) + s.receiver.URL + "/owner" + kb.Enter)
	b.see("whsec_")
	b.leaveBy("Done")

	b.openDialog("Create a team")
	b.fill("Name", "Ops")
	b.leaveBy("Create team")
	b.see("It goes to #ops", "All teams")
	b.leaveBy("Send a test page")
	hook := testkit.Receive(t, s.receiver.Arrived, "the test page")
	testkit.Equal(t, "the page's summary", hook.Alerts[0].Summary, "Test page")
	testkit.Equal(t, "the page's link", hook.Alerts[0].URL, evaluate[string](b, "location.href"))
	b.see("delivered by webhook")

	b.press("Signed in as")
	b.leaveBy("Sign out")
	b.open(hook.Alerts[0].URL)
	b.fill("Username", "owner")
	b.fill("Password", testkit.VisitorPassword)
	b.leaveBy("Sign in")
	b.see("Test page", "Acknowledge")
}

func TestCreateATeamAddAMemberPageItAndAcknowledge(t *testing.T) {
	s := newSite(t)
	s.Team("others", s.receiver, "ana", "anatol")
	b := s.as("")
	b.open("/settings/teams")
	b.keys("n")
	b.inDialog()
	b.keys("Sécurité & Opérations")
	testkit.Equal(t, "the suggested slug", evaluate[string](b, `document.querySelector("dialog [name=slug]").value`), "securite-operations")
	b.photograph("create team")
	b.leaveBy("Create team")
	b.see("#securite-operations", "1 member")

	b.openDialog("Add member")
	b.pick("People", "an", "ana")
	b.leaveBy("Add.")
	b.see("2 members")
	b.openDialog("Add member")
	b.fill("People", "an")
	b.until(`[...document.querySelectorAll("[role=option]")].map((o) => o.dataset.label).join() === "anatol"`)
	b.checkAccessibility("an open picker")
	b.photograph("picker")
	b.keys(kb.Escape + kb.Escape)
	b.until(`!document.querySelector("dialog[open]")`)

	ana := s.as("ana")
	ana.resize(390, 800)
	ana.see("All quiet")
	b.openDialog("Page this team")
	b.fill("What is wrong", "<img src=x onerror=alert(1)> Disk full")
	b.leaveBy("Send the page")
	testkit.Equal(t, "who was paged", testkit.Receive(t, s.receiver.Arrived, "the page").Recipient.Username, "ana")
	ana.see("<img src=x onerror=alert(1)> Disk full")
	ana.leaveBy("Acknowledge <img")
	b.see("ana acknowledged it")

	b.pick("Person", "anatol", "anatol")
	b.leaveBy("Explain")
	b.see("anatol was not paged")
}

func TestDeleteTeamsSeeThePlaceholderAndReassign(t *testing.T) {
	s := newSite(t)
	s.Team("billing", s.receiver, "ana")
	s.Team("legacy", s.receiver)
	s.Team("payments", s.receiver, "ben")
	alert := s.As(s.Source(`{"slug":"invoicing","targets":["team:billing"]}`)).Send(`{"summary":"Invoices are stuck"}`)
	s.receiver.Expect(t, "ana page Invoices are stuck")
	b := s.as("")
	b.open("/settings/teams")
	testkit.Lacks(t, b.text(), "Clear")
	b.tick("Select #payments")
	b.see("1 selected")
	b.press("Clear")
	b.miss("selected")
	b.tick("Select #billing")
	b.tick("Select #legacy")
	b.see("2 selected")
	b.photograph("bulk bar")
	b.openDialog("Delete.")
	b.see("Delete 2 teams?", "source invoicing", "Invoices are stuck")
	b.checkAccessibility("a confirmation")
	b.photograph("confirmation")
	b.leaveBy("Delete 2 teams")
	b.see("Deleted 2 teams.")

	b.open("/alerts/" + alert)
	b.see("Deleted team", "Reaches nobody")
	b.openDialog("Re-assign")
	b.pick("New targets", "pay", "#payments")
	b.leaveBy("Re-assign.")
	s.receiver.Expect(t, "ben page Invoices are stuck")
	b.miss("Reaches nobody")
}

func TestTheTeamFilterFollowsTheUser(t *testing.T) {
	s := newSite(t)
	for i := range 12 {
		s.Team(fmt.Sprint("team-", i), s.receiver)
	}
	prom := s.As(s.Source(`{"slug":"prom"}`))
	prom.Send(`{"summary":"For nine","targets":["team:team-9"]}`)
	prom.Send(`{"summary":"For one","targets":["team:team-1"]}`)
	desk := s.as("")
	desk.see("For nine", "For one")
	desk.press("Team filter: All teams")
	desk.fill("Find a team", "m-9")
	desk.see("#team-9")
	desk.checkAccessibility("the team filter")
	desk.photograph("team filter")
	desk.leaveBy("Find a team")
	desk.see("For nine")
	testkit.Lacks(t, desk.text(), "For one")

	phone := newBrowser(t, s.URL)
	phone.resize(390, 800)
	phone.open("/alerts")
	phone.fill("Username", "owner")
	phone.fill("Password", testkit.VisitorPassword)
	phone.leaveBy("Sign in")
	phone.tabTo("Team filter: #team-9")
	phone.see("For nine")
	testkit.Lacks(t, phone.text(), "For one")
	phone.press("Menu")
	phone.photograph("menu")
	phone.leaveBy("Teams")
	phone.see("Other teams")
}

func TestSigningInByOIDC(t *testing.T) {
	provider := testkit.OIDC(t)
	s := newSite(t, func(c *server.Config) {
		c.SSO = signin.SSO{Issuer: provider.Issuer, ClientID: provider.ClientID, ClientSecret: provider.ClientSecret, Name: "Keycloak", NewUserRole: events.RoleResponder}
	})
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","join":false,"sso_groups":["security"]}`)
	provider.Expect(testkit.Person{Subject: "1", Username: "noor", Email: "noor@example.org", Groups: []string{"security"}})
	b := newBrowser(t, s.URL)
	b.open("/settings/teams/soc")
	b.photograph("sso")
	b.leaveBy("Sign in with Keycloak")
	b.see("#soc", "noor@example.org", "By single sign-on")
}

func TestWhatEachBaseRoleSees(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"secret","visibility":"private","join":false}`)
	s.As(s.Source(`{"slug":"prom","targets":["team:soc"]}`)).Send(`{"summary":"Disk full"}`)
	const reading = "Home, Alerts, On call, Silences, Reports, Incidents, Services, Status pages, Sources, Policies, SLAs, Calendars, Automations, Doctor, Teams, Users"
	b := newBrowser(t, s.URL)
	b.expectRefusal(http.StatusNotFound)
	for _, want := range []struct {
		role                         events.Role
		menu, alerts, teams, sources string
	}{
		{events.RoleStakeholder, "Alerts, API docs", "", "", ""},
		{events.RoleGuest, "Home, Alerts, Reports, API docs", "", "", ""},
		{events.RoleResponder, reading + ", API docs", "Page someone, Disk full, Acknowledge", "#soc", "prom"},
		{events.RoleUser, reading + ", Account, API docs", "Page someone, Disk full, Acknowledge", "#soc", "New source, prom"},
		{events.RoleAdmin, reading + ", Connectors, Account, Audit trail, API docs", "Page someone, Disk full, Acknowledge", "Create team, #secret, #soc", "New source, prom"},
	} {
		s.User("the-"+string(want.role), want.role)
		b.useLink(testkit.Must(s.server.SignInLink(t.Context(), "the-"+string(want.role))))
		testkit.Equal(t, fmt.Sprint("the menu of a ", want.role), evaluate[string](b, `[...document.querySelectorAll(".side li")].map((l) => l.innerText.trim()).join(", ")`), want.menu)
		shown := func(path, selector string) string {
			b.open(path)
			testkit.Equal(t, "disabled controls", evaluate[int](b, `document.querySelectorAll(":disabled").length`), 0)
			return evaluate[string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.firstChild.textContent.trim()).join(", ")`, selector))
		}
		testkit.Equal(t, fmt.Sprint("alerts, as a ", want.role), shown("/alerts", ".heading .button, .alerts .title, .alerts li .button"), want.alerts)
		testkit.Equal(t, fmt.Sprint("teams, as a ", want.role), shown("/settings/teams", ".heading .button, .teams .tag"), want.teams)
		testkit.Equal(t, fmt.Sprint("sources, as a ", want.role), shown("/sources", ".heading .primary, td .title"), want.sources)
	}
}

func TestALivePageKeepsTheSelectionAndEndsWithAccess(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleGuest)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","visibility":"private","members":["ana"]}`)
	s.Want(http.StatusOK, "PUT /teams/soc/members/ana", `{"role":"responder"}`)
	first := s.Send(`{"summary":"First","targets":["team:soc"]}`)
	b := s.as("ana")
	b.tick("Select First")
	s.Send(`{"summary":"Not for her","targets":["user:owner"]}`)
	s.Send(`{"summary":"Second","targets":["team:soc"]}`)
	b.see("Show 1 new alert", "1 selected")
	testkit.Lacks(t, b.text(), "Not for her")
	testkit.Equal(t, "the focus", evaluate[string](b, focusedName), "Select First")
	b.leaveBy("Acknowledge.")
	b.see("Acknowledged 1 alert.")
	testkit.Equal(t, "its state", testkit.Get[views.Alert](s.API, "/alerts/"+first).State, events.StateAcknowledged)

	b.open("/alerts/" + first)
	b.expectRefusal(http.StatusNotFound)
	s.Want(http.StatusNoContent, "DELETE /teams/soc/members/ana", "")
	b.see("There is no such alert")
	b.open("/alerts")
	s.Want(http.StatusNoContent, "DELETE /users/ana", "")
	b.see("Username or email address")
}

func TestAPolicyIsBuiltWithTheMouse(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	b := s.as("")
	click := func(selector string) { run(b, chromedp.Click(chromedp.CSS(selector))) }
	b.open("/new/policy")
	b.keys("Ladder")
	for i, target := range []string{"user:ana", "team:soc"} {
		click(fmt.Sprintf(`[role=combobox][name="steps[%d].targets"]`, i))
		click(fmt.Sprintf(`[role=option][data-value=%q]`, target))
		click(`[value="add steps"]`)
		b.see(fmt.Sprint("Step ", i+2))
	}
	click(`[value="remove steps[2]."]`)
	b.miss("Step 3")
	click(`[value="raise steps[1]."]`)
	b.until(`document.querySelector(".row .chip").innerText.startsWith("#soc")`)
	click(".form .primary")
	b.see("Created ladder.")
	steps := testkit.Get[views.Policy](s.API, "/policies/ladder").Steps
	testkit.Equal(t, "the steps", fmt.Sprint(len(steps), steps[0].Targets, steps[1].Targets), "2 [#soc] [ana]")
}

func TestASecondTapDoesNothingAndATapWithoutAServerSaysSo(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver)
	first, second := s.Send(`{"summary":"First","targets":["team:soc"]}`), s.Send(`{"summary":"Second","targets":["team:soc"]}`)
	b := s.as("")
	b.open("/new/incident")
	// The test's own listener comes last, and counts what the page would have sent.
	testkit.Equal(t, "forms sent by a double click", evaluate[int](b, `{
		let sent = 0;
		addEventListener("submit", (event) => { sent += !event.defaultPrevented; event.preventDefault(); });
		for (const _ of [1, 2]) document.querySelector(".form .primary").click();
		sent }`), 1)

	b.open("/alerts?view=triggered")
	const tap = `document.querySelector(".alerts .button").dispatchEvent(new MouseEvent("click", {bubbles: true, cancelable: true, detail: 1, clientX: 9}))`
	evaluate[bool](b, "window.leaving = true; Date.now = () => 5000; "+tap)
	b.until("!window.leaving")
	testkit.Equal(t, "a tap 600 ms later goes through", evaluate[bool](b, "Date.now = () => 5600; "+tap), false)
	evaluate[bool](b, `fetch = () => Promise.reject(); Date.now = () => 9000; `+tap)
	b.see("Muster did not answer")
	state := func(id string) events.AlertState { return testkit.Get[views.Alert](s.API, "/alerts/"+id).State }
	testkit.Equal(t, "the states", []events.AlertState{state(first), state(second)}, []events.AlertState{events.StateTriggered, events.StateAcknowledged})
}

func TestATypedTokenOutlivesARefusedForm(t *testing.T) {
	s := newSite(t)
	b := s.as("")
	b.expectRefusal(http.StatusUnprocessableEntity)
	b.open("/settings/connectors")
	b.openDialog("New connector")
	b.fill("Token", "typed-once")
	evaluate[bool](b, `document.querySelector("dialog details").open = true`)
	b.fill("Slug", "not a slug!"+kb.Enter)
	b.until(`document.querySelector("[aria-invalid=true]")`)
	testkit.Equal(t, "the token", evaluate[string](b, `document.querySelector("[name=token]").value`), "typed-once")
}
