package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

func TestEveryKindIsCreatedAsItWasTyped(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben")
	owner := s.as("")
	owner.Get("/settings/users/me/edit").Submit("time_zone", "Asia/Tokyo").Follow()
	for _, c := range []struct {
		form, resource string
		typed, want    []string
	}{
		{"/new/calendar", "/calendars/office", []string{"slug", "office", "time_zone", "Europe/Berlin", "holidays", "12-25, 2199-03-26"}, []string{`"from":"09:00"`, `"12-25"`, `"Europe/Berlin"`}},
		{"/new/sla", "/slas/gold", []string{"slug", "gold", "acknowledge_within", "15 min", "escalate_to", "team:soc", "calendar", "office", "warn_percent", " 80"}, []string{`"acknowledge_within":"15m"`, `"#soc"`, `"warn_percent":80`, `"office"`}},
		{"/new/schedule", "/schedules/primary", []string{"slug", "primary", "layers[0].users", "ben", "layers[0].users", "ana", "layers[0].rotate", "1d", "owners", "soc"}, []string{`"rotate":"1d"`, `"on_call":{"user_id"`, `"#soc"`}},
		{"/schedules/primary/override", "/schedules/primary/overrides", []string{"user", "ana", "start", "2199-01-01T09:00", "end", "2199-01-02T09:00"}, []string{`"start":"2199-01-01T00:00:00`}},
		{"/new/policy", "/policies/ladder", []string{"slug", "ladder", "steps[0].targets", "schedule:primary", "steps[0].wait", "10m", "repeat", "2"}, []string{`"wait":"10m"`, `"repeat":2`, `"primary"`}},
		{"/new/source", "/sources/prom", []string{"slug", "prom", "policy", "ladder", "sla", "gold", "group_by", "alertname, cluster", "mapping", `{"summary": "{{check}}"}`}, []string{`"ladder"`, `"gold"`, `["alertname","cluster"]`, `{{check}}`}},
		{"/sources/prom/share", "/sources/prom/shares", []string{"team", "soc", "level", "execute"}, []string{`"execute"`, `"#soc"`}},
		{"/new/service", "/services/shop", []string{"slug", "shop", "description", "One\r\nTwo"}, []string{`"One\nTwo"`}},
		{"/new/status-page", "/status-pages/public", []string{"slug", "public", "services", "shop", "public", "true"}, []string{`"public":true`, `"shop"`}},
		{"/new/incident", "/incidents", []string{"title", "Slow", "services", "shop", "text", "Looking", "service_status", "degraded"}, []string{`"title":"Slow"`, `"Looking"`}},
		{"/new/silence", "/silences", []string{"matchers", "a=b\r\n\r\nc=~d.*\r\n", "duration", "2h", "sources", "prom"}, []string{`"a=\"b\"","c=~\"d.*\""`, `"prom"`}},
		{"/new/connector", "/connectors", []string{"provider", "ntfy", "base_url", s.receiver.URL, "from", "left over from Twilio"}, []string{`"provider":"ntfy"`}},
		{"/new/role", "/roles/manager", []string{"slug", "manager", "permissions", "users:write"}, []string{`["users:write"]`}},
		{"/settings/teams/soc/new-contact", "/teams/soc/contacts", []string{"channel", "ntfy", "address", "soc-pages", "severities", "critical"}, []string{`"ntfy"`, `["critical"]`}},
		{"/settings/teams/soc/grants", "/teams/soc", []string{"grants", "team.create:write"}, []string{`["team.create:write"]`}},
		{"/settings/teams/soc/members/ana", "/teams/soc/members/ana", []string{"role", "admin", "custom_roles", "manager"}, []string{`"role":"admin"`, `["manager"]`}},
		{"/settings/users/me/new-token", "/users/me/tokens", []string{"name", "Laptop", "scopes", "alerts:read"}, []string{`"Laptop"`, `["alerts:read"]`}},
		{"/settings/users/me/new-feed", "/users/me/calendar-feeds", []string{"name", "Phone"}, []string{`"Phone"`}},
		{"/reports/on-call/share?last=7d", "/report-links", []string{"name", "Board"}, []string{`"Board"`, `"on-call"`}},
		{"/settings/account/edit", "/account", []string{"fallback", "team:soc"}, []string{`"#soc"`}},
		{"/settings/teams/soc/rename", "/teams/security", []string{"slug", "security", "name", "Security"}, []string{`"name":"Security"`}},
	} {
		if page := owner.Get(c.form).Submit(c.typed...); page.Status >= http.StatusBadRequest {
			t.Fatalf("%s: %d %s", c.form, page.Status, page.Text())
		}
		testkit.Contains(t, s.Want(http.StatusOK, "GET "+c.resource, "").Body, c.want...)
	}
}

func TestAFormThatFailsKeepsWhatWasTypedAndMarksTheField(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	owner := s.as("")
	for _, c := range []struct {
		form, field string
		typed       []string
	}{
		{"/new/team", "slug", []string{"name", "Security", "slug", "soc", "description", "Kept"}},
		{"/new/team", "slug", []string{"slug", "Not a slug!"}},
		{"/new/team", "members", []string{"slug", "ops", "members", "nobody"}},
		{"/new/user", "username", []string{"username", "ana"}},
		{"/new/user", "email", []string{"username", "ben", "email", "no address"}},
		{"/new/alert", "targets", []string{"summary", "Disk full", "targets", "team:sco"}},
		{"/new/policy", "steps[0].wait", []string{"slug", "ladder", "steps[0].targets", "team:soc", "steps[0].wait", "soon"}},
		{"/new/policy", "repeat", []string{"slug", "ladder", "steps[0].targets", "team:soc", "repeat", "twice"}},
		{"/new/source", "mapping", []string{"slug", "prom", "mapping", `{"summary":`}},
		{"/new/source", "owners", []string{"slug", "prom", "owners", "nobody"}},
		{"/new/silence", "matchers", []string{"matchers", "a=~(", "comment", "Kept"}},
		{"/settings/teams/soc/edit", "metadata", []string{"metadata", "no sign"}},
		{"/settings/teams/soc/add-member", "users", []string{"users", "nobody"}},
		{"/settings/users/me/edit", "time_zone", []string{"time_zone", "Mars/Olympus"}},
		{"/preview", "source", []string{"source", "nothing", "labels", "a=b"}},
		{"/settings/configuration/plan", "config", []string{"config", "teams:\r\n  - slog: soc"}},
	} {
		page := owner.Get(c.form).Submit(c.typed...)
		testkit.Equal(t, fmt.Sprint("the marked fields of ", c.form, c.typed), marked(page), []string{c.field})
		_, kept := page.Form()
		for i := 0; i < len(c.typed); i += 2 {
			testkit.Equal(t, c.form+" "+c.typed[i], kept.Get(c.typed[i]), c.typed[i+1])
		}
	}
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](s.API, "/alerts")), 0)
}

func TestGoingPublicFirstSaysWhoseRolesWillChange(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleUser)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","visibility":"private"}`)
	s.Want(http.StatusOK, "PUT /teams/soc/members/ana", `{"role":"stakeholder"}`)
	warning := s.as("").Get("/settings/teams/soc/edit").Submit("visibility", "public")
	testkit.Contains(t, warning.Text(), "ana goes from stakeholder to user in #soc")
	testkit.Equal(t, "before confirming", testkit.Get[views.Team](s.API, "/teams/soc").Visibility, events.Private)
	warning.Submit().Follow()
	testkit.Equal(t, "after confirming", testkit.Get[views.Team](s.API, "/teams/soc").Visibility, events.Public)
}

func TestTheOwnersSelectorOffersOnlyTeamsToWriteIn(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleResponder)
	for team, role := range map[string]string{"writes": "user", "answers": "responder"} {
		s.Team(team, s.receiver)
		s.Want(http.StatusOK, "PUT /teams/"+team+"/members/ana", `{"role":"`+role+`"}`)
	}
	s.Team("others", s.receiver)
	ana := s.as("ana")
	for _, control := range ana.Get("/new/source").Elements("input") {
		if name, _ := testkit.Attribute(control, "name"); name == "owners" {
			picks, _ := testkit.Attribute(control, "data-pick")
			testkit.Equal(t, "the options", testkit.Decode[[]ui.Option](ana.Get(picks).Reply), []ui.Option{{Value: "writes", Label: "#writes", Hint: "writes"}})
			return
		}
	}
	t.Fatal("the form has no owners")
}

func TestEditingLeavesAloneWhatTheEditorCannotSee(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleUser)
	s.Team("soc", s.receiver)
	s.Want(http.StatusCreated, "POST /teams", `{"slug":"secret","visibility":"private"}`)
	s.Want(http.StatusCreated, "POST /slas", `{"slug":"hidden-sla","resolve_within":"1h","owners":["secret"]}`)
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"hidden-policy","owners":["secret"],"steps":[{"targets":["team:secret"]}]}`)
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["team:secret"]},{"targets":["team:soc","team:secret"]}]}`)
	s.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1h","escalate_to":["team:secret"],"levels":[{"after":"1h","targets":["team:secret"]}]}`)
	s.Source(`{"slug":"prom","targets":["team:secret"],"sla":"hidden-sla","routes":[{"matchers":["a=b"],"targets":["team:secret"],"sla":"hidden-sla"},{"matchers":["c=d"],"policy":"hidden-policy"}]}`)
	ana := s.as("ana")
	for path, typed := range map[string][]string{
		"/sources/prom":    {"targets", "team:soc", "routes[0].continue", "true"},
		"/policies/ladder": {"steps[0].wait", "7m"},
		"/slas/gold":       {"escalate_to", "team:soc", "levels[0].after", "2h"},
	} {
		hidden := func() string {
			body := s.Want(http.StatusOK, "GET "+path, "").Body
			return fmt.Sprint(strings.Count(body, "#secret"), strings.Count(body, "hidden-"))
		}
		before := hidden()
		ana.Get(path + "/edit").Submit(typed...).Follow()
		testkit.Equal(t, "hidden references in "+path, hidden(), before)
	}
}

func TestEveryCurlSnippetWorksAsItIsShown(t *testing.T) {
	testkit.Program(t, "curl")
	s := newSite(t)
	ran := 0
	for _, snippet := range s.as("").Get("/new/source").Submit("slug", "prom", "heartbeat", "1h").Elements("pre") {
		if command, isCurl := strings.CutPrefix(snippet.FirstChild.Data, "curl "); isCurl {
			testkit.Contains(t, command, s.URL)
			if output, err := exec.CommandContext(t.Context(), "sh", "-c", "curl -sS --noproxy '*' --fail-with-body "+command).CombinedOutput(); err != nil {
				t.Errorf("%s: %s", command, output)
			}
			ran++
		}
	}
	testkit.Equal(t, "snippets", ran, 6)
	received := 0
	for _, alert := range testkit.List[views.Alert](s.API, "/alerts") {
		testkit.Equal(t, "a summary", alert.Summary, "Disk full")
		received += alert.Count
	}
	testkit.Equal(t, "alerts, without the heartbeat", received, 5)
}

func TestAPlanAndAPreviewChangeNothingAndApplyDoes(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	owner := s.as("")
	planned := owner.Get("/settings/configuration/plan").Submit("config", "sources:\r\n  - slug: prom\r\n    targets: [team:soc]\r\n")
	testkit.Contains(t, planned.Text(), "What would change", "prom")
	testkit.Contains(t, planned.Submit("_pressed", "backtest").Text(), "Alerts that change")
	s.Want(http.StatusNotFound, "GET /sources/prom", "")
	key := code(planned.Submit("_pressed", "apply"))

	testkit.Contains(t, owner.Get("/preview?source=prom").Submit().Text(), "At once", "ana", "#soc")
	s.As(key).Send(`{"summary":"Real"}`)
	s.receiver.Expect(t, "ana page Real")
	testkit.Contains(t, owner.Get("/settings/configuration.yaml").Body, "slug: prom")
}

func TestWorkingOnAnAlert(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Team("ops", s.receiver, "ben")
	path := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	s.receiver.Expect(t, "ana page Disk full")
	ana := s.as("ana")
	ana.Get(path+"/responders").Submit("targets", "team:ops").Follow()
	s.receiver.Expect(t, "ben page Disk full")
	ana.Get(path+"/comment").Submit("text", "Cleaning up").Follow()
	testkit.Contains(t, ana.Get(path+"/snooze").Submit("duration", "2h").Follow().Text(), "Acknowledged", "Pages again", "Cleaning up", "#ops")
	testkit.Contains(t, ana.Post("/alerts/resolve", url.Values{"selected": {strings.TrimPrefix(path, "/alerts/"), "unknown"}}).Follow().Follow().Text(), "Resolved 1 of 2")
	testkit.Equal(t, "its state", testkit.Get[views.Alert](s.API, path).State, events.StateResolved)
}

func TestTimesShowInTheUsersZone(t *testing.T) {
	s := newSite(t)
	s.Want(http.StatusCreated, "POST /silences", `{"matchers":["a=b"],"starts_at":"2199-01-01T00:00:00Z","duration":"1h"}`)
	s.Want(http.StatusOK, "PATCH /users/me", `{"time_zone":"Asia/Kolkata"}`)
	owner := s.as("")
	testkit.Contains(t, owner.Get("/silences").Text(), "05:30", "06:30")
	_, profile := owner.Get("/settings/users/me/edit").Form()
	testkit.Equal(t, "the zone in the form", profile.Get("time_zone"), "Asia/Kolkata")
}

func TestDeletingAnSLAOrACalendarFirstListsWhatUsesIt(t *testing.T) {
	s := newSite(t)
	s.Want(http.StatusCreated, "POST /calendars", `{"slug":"office","hours":[{}]}`)
	s.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1h","calendar":"office"}`)
	s.Source(`{"slug":"prom","routes":[{"sla":"gold"}]}`)
	owner := s.as("")
	testkit.Contains(t, owner.Get("/slas/gold/delete").Text(), "Referenced bysourceprom")
	testkit.Contains(t, owner.Get("/calendars/office/delete").Text(), "Referenced bySLAgold")
}

func TestAnEditKeepsOrAsksAboutWhatOthersChangedMeanwhile(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["team:soc"]}]}`)
	opened := s.as("").Get("/policies/ladder/edit")
	s.Want(http.StatusOK, "PATCH /policies/ladder", `{"description":"Theirs","steps":[{"targets":["team:soc"]},{"targets":["user:ana"]}]}`)
	stored := func() string {
		policy := testkit.Get[views.Policy](s.API, "/policies/ladder")
		return fmt.Sprint(policy.Name, " ", policy.Description, " ", len(policy.Steps))
	}
	opened.Submit("name", "Mine").Follow()
	testkit.Equal(t, "after another field's edit", stored(), "Mine Theirs 2")
	refused := opened.Submit("steps[0].wait", "7m")
	testkit.Contains(t, refused.Text(), "Someone else has changed this")
	testkit.Equal(t, "after the refusal", stored(), "Mine Theirs 2")
	refused.Submit().Submit().Follow()
	testkit.Equal(t, "after saving again", stored(), "Mine Theirs 1")
}

func TestAFormOfGrantsDoesNotUndoWhatOthersChangedMeanwhile(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	s.Want(http.StatusOK, "PUT /teams/soc/permissions/team.create:write", "")
	opened := s.as("").Get("/settings/teams/soc/grants")
	s.Want(http.StatusNoContent, "DELETE /teams/soc/permissions/team.create:write", "")
	granted := func() string { return fmt.Sprint(testkit.Get[views.Team](s.API, "/teams/soc").Grants) }
	opened.Submit().Follow()
	testkit.Equal(t, "after saving it untouched", granted(), "[]")
	refused := opened.Submit("grants", "team.delete:write")
	testkit.Contains(t, refused.Text(), "Someone else has changed this")
	testkit.Equal(t, "after the refusal", granted(), "[]")
	refused.Submit().Follow()
	testkit.Contains(t, granted(), "team.delete:write")
}

func TestABareNameIsATargetIfOnlyOneThingHasIt(t *testing.T) {
	s := newSite(t)
	s.Team("ana", s.receiver, "ana", "ben")
	form := s.as("").Get("/new/alert")
	testkit.Equal(t, "a name that two have", marked(form.Submit("summary", "Which", "targets", "ana")), []string{"targets"})
	form.Submit("summary", "One", "targets", "ben").Follow()
	form.Submit("summary", "Both", "targets", "#ana").Follow()
	s.receiver.Expect(t, "ben page One", "ana page Both", "ben page Both")
}

func TestTheExportPlansToNoChange(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	owner := s.as("")
	exported := owner.Get("/settings/configuration.yaml").Body
	testkit.Contains(t, exported, "${")
	testkit.Contains(t, owner.Get("/settings/configuration/plan").Submit("config", exported).Text(), "The account matches")
}

func TestAShiftInTheCalendarLeadsToAnOverrideOfAllOfIt(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana", "ben")
	s.Want(http.StatusOK, "PATCH /users/me", `{"time_zone":"Asia/Tokyo"}`)
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"],"start":"2020-01-01T14:00","rotate":"1d"}]}`)
	owner := s.as("")
	const link = "/schedules/primary/override?end=2099-06-02T23%3A00&from=2099-06-01&shift=2099-06-01T14%3A00%3A00Z+2099-06-02T14%3A00%3A00Z&start=2099-06-01T23%3A00"
	testkit.Contains(t, strings.Join(owner.Get("/schedules/primary?from=2099-06-01").Links(), " "), link)
	testkit.Contains(t, owner.Get(link).Submit("end", "2099-06-01T22:00").Text(), "1 Jun 2099 22:00", "in Asia/Tokyo")
}

func TestALinkKeepsItsOwnParenthesesOnly(t *testing.T) {
	s := newSite(t)
	alert := s.Send(`{"summary":"x","targets":["user:owner"],"details":"See https://example.org/a_(b). Or (https://example.org/c)"}`)
	testkit.Contains(t, s.as("").Get("/alerts/"+alert).Body, `href="https://example.org/a_(b)"`, `href="https://example.org/c"`)
}
