package web_test

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/views"
)

const smallCompany = `{"config":{
	"connectors":[{"slug":"push","provider":"ntfy","base_url":"http://127.0.0.1:1"}],
	"roles":[{"slug":"auditor","permissions":["overrides:write"]}],
	"users":[{"username":"ana","name":"Ana Lind"},{"username":"ben","contacts":[{"channel":"ntfy","address":"ben"}]},{"username":"cleo"}],
	"teams":[{"slug":"soc","members":[{"user":"ana","role":"admin"}]},{"slug":"ops","members":["ben"]},{"slug":"leads","members":["cleo"]}],
	"schedules":[{"slug":"primary","layers":[{"users":["ana","ben"]}]}],
	"policies":[{"slug":"ladder","steps":[{"targets":["schedule:primary"]},{"targets":["team:ops"]}]}],
	"slas":[{"slug":"gold","acknowledge_within":"15m","resolve_within":"4h"}],
	"sources":[{"slug":"prom","owners":["soc"],"shares":{"ops":"read"},"targets":["team:soc"],"sla":"gold","heartbeat":"1d"}],
	"services":[{"slug":"checkout"}],"status_pages":[{"slug":"shop","services":["checkout"],"public":true}]}}`

func companySite(t *testing.T) (s site, exported func() string) {
	t.Helper()
	s = newSite(t)
	s.Want(http.StatusOK, "POST /config/apply", smallCompany)
	return s, func() string { return s.Want(http.StatusOK, "GET /config", "").Body }
}

func TestAFormThatTakesSomethingAwaySaysWhatAndAsksFirst(t *testing.T) {
	for _, c := range []struct {
		path          string
		fields, wants []string
	}{
		{"/settings/account/edit", []string{"team_mode", "routing_only"},
			[]string{"teams lose all owners", "#soc no longer owns the source prom", "#ops loses its share of the source prom", "ana goes from admin to user in #soc"}},
		{"/settings/users/ana/edit", []string{"role", "stakeholder"},
			[]string{"ana goes from user to stakeholder", "the schedule primary pages nobody now, since ana is on call"}},
		{"/settings/teams/soc/members/ana", []string{"role", "user"}, []string{"ana goes from admin to user in #soc"}},
		{"/settings/teams/soc/edit", []string{"visibility", "private"}, []string{"only its members and admins will see #soc"}},
		{"/settings/account/transfer", []string{"to", "ana"}, []string{"owner no longer owns the account, and only ana can undo that"}},
		{"/settings/roles/auditor", []string{"permissions", "users:write"}, []string{"whoever has the role auditor loses overrides:write"}},
		{"/status-pages/shop/edit", []string{"slug", "store"}, []string{"the public address of the status page shop stops working"}},
		{"/sources/prom/edit", []string{"targets", "team:ops", "sla", "", "heartbeat", ""},
			[]string{"the source prom no longer pages #soc", "the source prom is no longer under the SLA gold", "nobody is paged when the source prom misses its heartbeat"}},
		{"/slas/gold/edit", []string{"resolve_within", ""}, []string{"critical alerts under the SLA gold lose their time to resolve"}},
	} {
		t.Run(c.path, func(t *testing.T) {
			s, exported := companySite(t)
			before := exported()
			asked := s.as("").Get(c.path).Submit(c.fields...)
			testkit.Contains(t, asked.Text(), c.wants...)
			testkit.Equal(t, "before the answer", exported(), before)
			asked.Submit().Follow()
			testkit.Equal(t, "it has changed", exported() != before, true)
		})
	}
}

func TestADeletionShowsItsLossesFromTheStartAndCannotSkipThem(t *testing.T) {
	s, exported := companySite(t)
	owner := s.as("")
	testkit.Lacks(t, owner.Get("/schedules/primary/delete").Text(), "With this change: the policy ladder", "step 2")
	for _, c := range [][]string{
		{"/settings/teams/soc/members/ana/remove", "ana stops being paged for #soc", "#soc has no member left", "the source prom reaches nobody"},
		{"/settings/connectors/push/delete", "ben is no longer paged by ntfy", "ben can no longer be reached"},
		{"/services/checkout/delete", "the status page shop no longer shows the service checkout"},
		{"/schedules/primary/delete", "step 1 of the policy ladder reaches nobody"},
	} {
		before := exported()
		testkit.Contains(t, owner.Post(c[0], url.Values{form.Confirmed: {"guessed"}}).Text(), c[1:]...)
		testkit.Equal(t, "without the question", exported(), before)
		dialog := owner.Get(c[0])
		testkit.Contains(t, dialog.Text(), c[1:]...)
		dialog.Submit().Follow()
		testkit.Equal(t, "it has changed", exported() != before, true)
	}
}

func TestAConfirmationDoesNotHoldForALossThatCameAfterIt(t *testing.T) {
	s, _ := companySite(t)
	s.Want(http.StatusOK, "PUT /teams/soc/members/ben", "")
	dialog := s.as("").Get("/settings/teams/soc/members/ana/remove")
	testkit.Lacks(t, dialog.Text(), "no member left")
	s.Want(http.StatusNoContent, "DELETE /teams/soc/members/ben", "")
	testkit.Contains(t, dialog.Submit().Text(), "#soc has no member left")
	s.Want(http.StatusOK, "GET /teams/soc/members/ana", "")
}

func TestAButtonThatTakesSomethingAwayAsksAndThenGoesBack(t *testing.T) {
	s, exported := companySite(t)
	before := exported()
	asked := s.as("").Post("/sources/prom/shares/ops/remove", nil, "Referer", s.URL+"/sources/prom")
	testkit.Contains(t, asked.Text(), "#ops loses its share of the source prom")
	testkit.Equal(t, "before the answer", exported(), before)
	testkit.Equal(t, "where it leads", asked.Submit().Header.Get("Location"), "/sources/prom")
	testkit.Lacks(t, exported(), `"shares"`)
}

func TestNoPageCommitsWithoutPassingTheConfirmation(t *testing.T) {
	commits := regexp.MustCompile(`engine\.Decide\b|[cC]aller\.Do\b`)
	var found []string
	for _, file := range testkit.Must(filepath.Glob("*.go")) {
		if !strings.HasSuffix(file, "_test.go") {
			for range commits.FindAll(testkit.Must(os.ReadFile(file)), -1) {
				found = append(found, file)
			}
		}
	}
	// An acknowledgement link has no session, and can only acknowledge. Nor has a cover link, which shows its effects from the start.
	testkit.Equal(t, "the places that commit", found, []string{"ack.go", "bundles.go", "confirm.go", "cover_link.go"})
}

func TestConfigurationIsAppliedOnlyAsItsPlanWasShown(t *testing.T) {
	s, exported := companySite(t)
	s.Want(http.StatusOK, "PATCH /teams/soc", `{"visibility":"private","name":"Security"}`)
	page, before := s.as("").Get("/settings/configuration/plan"), exported()
	const snippet = "teams: [{slug: soc, members: [ben]}]"
	testkit.Lacks(t, page.Body, `value="apply"`)

	testkit.Contains(t, page.Submit("config", snippet, "mode", "prune", form.Pressed, "apply").Text(), "Nothing was applied", "#leads is deleted")
	testkit.Contains(t, page.Submit("config", snippet, "mode", "replace").Text(), "- members: {user: ana", "+ members: ben", "everyone will see #soc and its members",
		"everyone will see the source prom, and all its past alerts", "everyone will see the user ana")
	merged := page.Submit("config", snippet)
	testkit.Contains(t, merged.Text(), "ben will see the private team #soc")
	testkit.Lacks(t, merged.Text(), "everyone will see", "- members")
	testkit.Contains(t, merged.Submit("config", "teams: [{slug: soc, members: [cleo]}]", form.Pressed, "apply").Text(), "Nothing was applied", "+ members: cleo")
	testkit.Equal(t, "so far", exported(), before)

	testkit.Contains(t, merged.Submit(form.Pressed, "apply").Text(), "Applied")
	team := testkit.Get[views.Team](s.API, "/teams/soc")
	testkit.Equal(t, "the team is as it was, with one more member", team.Private && team.Name == "Security" && team.MemberCount == 2, true)

	planned := page.Submit("config", "schedules: [{slug: second, layers: [{users: [ben]}]}]")
	testkit.Contains(t, planned.Submit(form.Pressed, "apply").Text(), "Applied")
	testkit.Contains(t, page.Submit("config", "teams:\n- {slug: a, colour: red}\n- {slug: b, members: [nobody]}\n- {slug: c, parent: none}").Text(),
		"line 2", "line 3", "line 4")
}

func TestDryRunInTheAPIHasTheSameLosses(t *testing.T) {
	s, _ := companySite(t)
	run := testkit.Decode[views.DryRun](s.Want(http.StatusOK, "DELETE /sources/prom/shares/ops?dry_run=true", ""))
	testkit.Equal(t, "losses", run.Losses, []views.Loss{{Kind: "right", Text: "#ops loses its share of the source prom"}})
}
