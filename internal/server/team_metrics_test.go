package server_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/views"
)

func TestTeamMetricsCountWhatTheirReaderMaySee(t *testing.T) {
	_, api := fresh.Server(t)
	receiver := testkit.NewReceiver(t)
	api.Team("soc", receiver, "ana")
	api.Team("hush", receiver, "ben")
	api.Want(http.StatusOK, "POST /config/apply", `{"merge":true,"config":{"teams":[{"slug":"hush","visibility":"private"}],
		"schedules":[{"slug":"primary","layers":[{"users":["ana"]}]},{"slug":"empty"},{"slug":"hush","owners":["hush"]}],
		"slas":[{"slug":"tight","acknowledge_within":"1s"}]}}`)
	owned := api.As(api.Source(`{"slug":"owned","owners":["soc"],"targets":["team:soc"]}`))
	private := api.As(api.Source(`{"slug":"private","owners":["hush"],"targets":["team:soc"],"sla":"tight"}`))
	owned.Send(`{"summary":"a","severity":"critical"}`)
	api.Want(http.StatusOK, "POST /alerts/"+owned.Send(`{"summary":"b","severity":"warning"}`)+"/acknowledge", "")
	api.Want(http.StatusOK, "POST /alerts/"+owned.Send(`{"summary":"c","severity":"critical"}`)+"/resolve", "")
	private.Send(`{"summary":"d","severity":"critical"}`)
	api.AwaitEvent("sla.breached")

	scoped := testkit.Decode[views.Token](api.Want(http.StatusCreated, "POST /users/me/tokens",
		`{"scopes":["alerts:read","reports:read","settings.teams:read","resources:read"]}`))
	testkit.Contains(t, api.As(scoped.Token).Want(http.StatusOK, "GET /metrics", "").Body,
		`muster_team_open_alerts{severity="critical",state="triggered",team="soc"} 2`,
		`muster_team_open_alerts{severity="warning",state="acknowledged",team="soc"} 1`,
		`muster_team_open_alerts{severity="critical",state="triggered",team="hush"} 1`,
		`muster_team_open_alerts{severity="info",state="triggered",team="hush"} 0`,
		`muster_team_recent_alerts{team="soc"} 4`, `muster_team_sla_breaches{clock="acknowledge",team="soc"} 1`,
		`muster_team_time_to_acknowledge_seconds{team="soc"}`, "muster_team_history_up 1",
		`muster_schedule_covered{schedule="primary"} 1`, `muster_schedule_covered{schedule="empty"} 0`)

	outsiders := api.User("outsider", events.RoleUser).Want(http.StatusOK, "GET /metrics", "").Body
	testkit.Contains(t, outsiders, `muster_team_open_alerts{severity="critical",state="triggered",team="soc"} 1`,
		`muster_team_recent_alerts{team="soc"} 3`, `muster_team_sla_breaches{clock="acknowledge",team="soc"} 0`)
	testkit.Lacks(t, outsiders, "hush")
	stakeholders := api.User("sam", events.RoleStakeholder).Want(http.StatusOK, "GET /metrics", "").Body
	testkit.Contains(t, stakeholders, "muster_team_history_up 0")
	testkit.Lacks(t, stakeholders, "muster_team_recent_alerts")
	api.As("").Want(http.StatusUnauthorized, "GET /metrics", "")
}
