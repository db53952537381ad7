package server_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestConfigIsPlannedAppliedAndExported(t *testing.T) {
	f := start(t)
	const body = `{"config":{"users":[{"username":"ana"}],"sources":[{"slug":"prom","targets":["team:soc"],"sla":null}],
		"teams":[{"slug":"soc","members":["owner",{"user":"ana","role":"admin"}]}]}}`
	before := f.eventCount()
	plan := f.Want(http.StatusOK, "POST /config/apply?dry_run", body).Body
	testkit.Contains(t, plan, "ana starts being paged for alerts from prom")
	testkit.Lacks(t, plan, "secrets")
	testkit.Equal(t, "events after a plan", f.eventCount(), before)

	result := testkit.Decode[config.Result](f.Want(http.StatusOK, "POST /config/apply", body))
	before = f.eventCount()
	exported := f.Want(http.StatusOK, "GET /config", "").Body
	testkit.Contains(t, exported, `"members":[{"user":"ana","role":"admin"},"owner"]`, `"slas":[]`)
	testkit.Contains(t, f.Want(http.StatusOK, "POST /config/apply", exported).Body, `{"changes":[],"effects":[]}`)
	testkit.Equal(t, "events after a second apply", f.eventCount(), before)
	f.As(result.Secrets[0].Value).Send(`{"summary":"The key works"}`)

	testkit.Contains(t, f.Want(http.StatusUnprocessableEntity, "POST /config/apply", `{"config":{"teams":[{"slug":"soc","members":["anna","x"]}]}}`).Body,
		`"field":"teams[0].members[0]"`, `"field":"teams[0].members[1]"`)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /config/schema", "").Body, `"$defs"`)
}

func TestConfigKeepsToATokensScopes(t *testing.T) {
	f := start(t)
	f.soc()
	narrow := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", `{"scopes":["`+string(authz.TeamsRead)+`"]}`)).Token)
	exported := narrow.Want(http.StatusOK, "GET /config", "").Body
	testkit.Contains(t, exported, `"slug":"soc"`)
	testkit.Lacks(t, exported, `"users"`, `"sources"`, `"contacts"`)
	narrow.Want(http.StatusOK, "POST /config/apply", exported)
	narrow.Want(http.StatusForbidden, "POST /config/apply?dry_run", `{"config":{"sources":[]}}`)
}

func TestApplyShowsAnOutsiderNothingHidden(t *testing.T) {
	f := start(t)
	_, _, outsiders := plantSecrets(f)
	for who, outsider := range outsiders {
		own := testkit.Must(json.Marshal(config.Request{Config: testkit.Get[config.Exported](outsider, "/config").Config, Prune: true}))
		testkit.Contains(t, outsider.Want(http.StatusOK, "POST /config/apply", string(own)).Body, `"changes":[]`)
		for _, section := range []string{"users", "teams", "calendars", "schedules", "policies", "slas", "sources", "services", "status_pages"} {
			for _, prune := range []string{"true", "false"} {
				reply := outsider.Do("POST /config/apply?dry_run", `{"prune":`+prune+`,"config":{"`+section+`":[]}}`)
				if strings.Contains(strings.ToLower(reply.Body), "hush") || reply.Status >= 500 {
					t.Errorf("%s emptied %s, and got %d: %s", who, section, reply.Status, reply.Body)
				}
			}
		}
	}
}
