package server_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func slugs(f testkit.API, path string) (found []string) {
	for _, item := range testkit.List[struct{ Slug, Summary string }](f, path) {
		found = append(found, item.Slug+item.Summary)
	}
	return found
}

func TestMakingATeamPublicRaisesLowRolesAndTheDryRunNamesThemFirst(t *testing.T) {
	f := start(t)
	f.soc()
	f.Want(http.StatusOK, "PATCH /teams/soc", `{"visibility":"private"}`)
	f.Want(http.StatusOK, "PUT /teams/soc/members/ana", `{"role":"stakeholder"}`)
	role := func() events.Role { return testkit.Get[views.Member](f.API, "/teams/soc/members/ana").Role }

	changes := testkit.Decode[views.DryRun](f.Want(http.StatusOK, "PATCH /teams/soc?dry_run=true", `{"visibility":"public"}`)).RoleChanges
	testkit.Equal(t, "named", fmt.Sprint(len(changes), " ", changes[0].Username, " ", changes[0].From, " ", changes[0].To), "1 ana stakeholder user")
	testkit.Equal(t, "after the dry run", role(), events.RoleStakeholder)
	f.Want(http.StatusOK, "PATCH /teams/soc", `{"visibility":"public"}`)
	testkit.Equal(t, "after the change", role(), events.RoleUser)
}

func TestDryRunOfADeletionListsWhatPointsThereAndWhatWouldReachNobody(t *testing.T) {
	f := start(t)
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	f.Team("db", f.receiver, "cleo")
	f.Source(`{"slug":"both","targets":["team:soc","team:db"],"owners":["soc"]}`)
	f.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1h","escalate_to":["team:db"]}`)
	impact := func(path string) string {
		i := testkit.Decode[views.DryRun](f.Want(http.StatusOK, "DELETE "+path+"?dry_run=true", "")).Impact
		names := func(refs []views.Ref) (list []string) {
			for _, ref := range refs {
				list = append(list, ref.Name)
			}
			return list
		}
		return fmt.Sprint(names(i.References), names(i.ReachNobody), names(i.Owned), i.OpenAlerts, len(i.Unroutable))
	}
	testkit.Equal(t, "the team", impact("/teams/soc"), "[both prom] [prom] [both] 1 1")
	testkit.Equal(t, "a team's last member", impact("/users/cleo"), "[] [gold] [] 0 0")
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"by-team","layers":[{"team":"db"}]}`)
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"covered","layers":[{"users":["ana"]}]}`)
	f.Want(http.StatusCreated, "POST /schedules/covered/overrides", `{"user":"cleo","start":"2199-01-01","duration":"1d"}`)
	testkit.Contains(t, impact("/users/cleo"), "[by-team covered] [")
}

func TestTeamFilterIsStoredNarrowsListsAndNeverWidensThem(t *testing.T) {
	f := start(t)
	f.soc()
	me := f.User("cleo", events.RoleUser)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"db","members":["cleo"]}`)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"secret","visibility":"private"}`)
	f.As(f.Source(`{"slug":"ours","owners":["db"]}`)).Send(`{"summary":"owned"}`)
	f.As(f.Source(`{"slug":"hidden","owners":["secret","soc"]}`)).Send(`{"summary":"hidden"}`)
	f.Send(`{"summary":"soc","source":"prom"}`)
	f.Send(`{"summary":"assigned","source":"prom","targets":["user:cleo"]}`)
	me.Want(http.StatusOK, "PUT /alerts/"+f.Send(`{"summary":"subscribed","source":"prom","targets":["user:ana"]}`)+"/subscribers/me", "")

	for filter, want := range map[string][]string{
		"all": {"subscribed", "assigned", "soc", "owned"}, "mine": {"subscribed", "assigned", "owned"}, "team:soc": {"subscribed", "assigned", "soc"},
	} {
		me.Want(http.StatusOK, "PUT /me/team-filter", `{"filter":"`+filter+`"}`)
		testkit.Equal(t, filter, slugs(me, "/alerts"), want)
		testkit.Equal(t, "teams under "+filter, slugs(me, "/teams"), []string{"db", "soc"})
	}
	me.Want(http.StatusUnprocessableEntity, "PUT /me/team-filter", `{"filter":"team:secret"}`)
	me.Want(http.StatusOK, "PUT /me/team-filter", `{"filter":"#db"}`)
	f.close()
	f.open()
	me = f.As(me.Token)
	testkit.Equal(t, "sources", [][]string{slugs(me, "/sources"), slugs(me, "/sources?team_filter=all")}, [][]string{{"ours"}, {"ours", "prom"}})
	f.Want(http.StatusNoContent, "DELETE /teams/db", "")
	testkit.Equal(t, "the filter once its team is gone", testkit.Get[views.Me](me, "/me").TeamFilter, "all")
}

func TestTeamsAreSearchedSortedAndLookedUp(t *testing.T) {
	f := start(t)
	testkit.Equal(t, "show_teams with none", testkit.Get[views.Me](f.API, "/me").ShowTeams, false)
	f.soc()
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"red","name":"Attack","parent":"soc","members":["ana"],"join":false,"metadata":{"floor":"third"}}`)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"lab","name":"Zoo","parent":"red","join":false}`)
	f.Want(http.StatusOK, "PUT /teams/lab/permissions/team.create:write", "")
	for path, want := range map[string]string{
		"/teams?limit=1": "lab red soc", "/teams?limit=1&sort=name": "red soc lab", "/teams?limit=2&sort=-created_at": "lab red soc",
		"/teams?sort=-member_count": "soc red lab", "/teams?q=THIRD": "red", "/teams?q=%23so": "soc", "/teams?parent=soc": "red",
		"/teams?permission=team.create:write": "lab", "/users/ana/teams": "red soc", "/teams/red/children": "lab",
	} {
		testkit.Equal(t, path, strings.Join(slugs(f.API, path), " "), want)
	}
	testkit.Equal(t, "the parent", testkit.Get[views.Team](f.API, "/teams/lab/parent").Slug, "red")
	testkit.Equal(t, "the tree", testkit.List[views.Branch](f.API, "/team-tree")[0].Children[0].Children[0].Slug, "lab")
	testkit.Equal(t, "show_teams", testkit.Get[views.Me](f.API, "/me").ShowTeams, true)
}

func TestPublicTeamsFeedAndFiguresLeaveOutWhatIsPrivate(t *testing.T) {
	f := start(t)
	f.Team("soc", f.receiver)
	outsider := f.User("cleo", events.RoleUser)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"secret","visibility":"private"}`)
	f.As(f.Source(`{"slug":"open","owners":["soc"],"targets":["team:soc"]}`)).Send(`{"summary":"Open"}`)
	f.As(f.Source(`{"slug":"hidden","owners":["soc","secret"],"targets":["team:soc"]}`)).Send(`{"summary":"Hidden"}`)
	figures := func(caller testkit.API) []int {
		usage := testkit.Get[views.Usage](caller, "/teams/soc/usage")
		return []int{len(testkit.List[views.Activity](caller, "/teams/soc/activity?limit=1")), usage.Alerts.Total, usage.Resources.By["source"]}
	}
	testkit.Equal(t, "entries, alerts and sources", [][]int{figures(f.API), figures(outsider)}, [][]int{{5, 2, 2}, {3, 1, 1}})
}

func TestScopedTokenReadsOnlyItsScopesAndMeSaysSo(t *testing.T) {
	f := start(t)
	f.soc()
	narrow := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", `{"scopes":["alerts:read"]}`)).Token)
	testkit.Equal(t, "permissions", testkit.Get[views.Me](narrow, "/me").Permissions, []events.Permission{"alerts:read"})
	narrow.Want(http.StatusOK, "GET /alerts", "")
	for _, path := range []string{"/users", "/users/ana", "/users/me/tokens", "/teams", "/team-tree", "/sources/prom", "/slas", "/events"} {
		narrow.Want(http.StatusForbidden, "GET "+path, "")
	}
}

func TestRevokedOrExpiredTokenIsDisconnectedFromNATS(t *testing.T) {
	f := start(t)
	revoked := testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", ""))
	_, errs := f.connect(revoked.Token)
	f.Want(http.StatusNoContent, "DELETE /users/me/tokens/"+string(revoked.ID), "")
	testkit.Contains(t, testkit.Receive(t, errs, "the disconnection").Error(), "closed")

	_, errs = f.connect(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", `{"expires_in":"3s"}`)).Token)
	testkit.Contains(t, testkit.Receive(t, errs, "the expiry").Error(), "expired")
}
