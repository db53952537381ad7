package server_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

func TestBadInputGetsAProblemThatNamesTheCauseAndChangesNothing(t *testing.T) {
	f := start(t)
	f.soc()
	before := f.eventCount()
	for _, c := range []struct {
		call, body string
		status     int
		cause      string
	}{
		{"POST /teams", `{"slug":"db",}`, 400, "line 1, column 14"},
		{"POST /teams", ``, 400, "body is required"},
		{"POST /teams", `[]`, 422, "expected object"},
		{"POST /teams", `{}`, 422, "slug: is missing"},
		{"POST /teams", `{"slug":7}`, 422, "slug: expected string"},
		{"POST /teams", `{"slug":"db","colour":"red"}`, 422, "colour: is not a field"},
		{"POST /teams", `{"slug":"Not a slug"}`, 422, "slug: \"Not a slug\" is not a slug"},
		{"POST /teams", `{"slug":"SOC"}`, 409, "is taken"},
		{"POST /teams", `{"slug":"db","members":["ana","nobody"]}`, 422, "members[1]"},
		{"POST /teams", `{"slug":"db","name":"` + strings.Repeat("x", 201) + `"}`, 422, "name: has 201 characters"},
		{"POST /teams", "{\"slug\":\"db\",\"name\":\"caf\xe9\"}", 400, "not UTF-8"},
		{"POST /teams?dryrun=true", `{"slug":"db"}`, 422, "dryrun: is not a parameter"},
		{"POST /teams?dry_run=maybe", `{"slug":"db"}`, 422, "true or false"},
		{"POST /teams", strings.Repeat("[", 65), 400, "64 levels"},
		{"POST /slas", `{"slug":"gold","acknowledge_within":"soon"}`, 422, "acknowledge_within: \"soon\""},
		{"POST /slas", `{"slug":"gold","resolve_within":900}`, 422, "resolve_within: expected string"},
		{"POST /slas", `{"slug":"gold"}`, 422, "acknowledge_within, resolve_within or both"},
		{"POST /sources", `{"slug":"new","targets":["team:sco"]}`, 422, "targets[0]: there is no such team"},
		{"POST /sources", `{"slug":"new","targets":["soc"]}`, 422, "team:SLUG"},
		{"PATCH /sources/prom", `{"sla":"nope"}`, 422, "sla: there is no such SLA"},
		{"POST /users", `{"username":"eve","role":"boss"}`, 422, "stakeholder, guest, responder, user, admin"},
		{"POST /users", `{"username":"eve","email":"eve@example.org\r\nBcc: x@example.org"}`, 422, "email: is not an email address"},
		{"POST /users/ana/contacts", `{"channel":"pigeon","address":"x"}`, 422, "use one of webhook, email"},
		{"POST /users/ana/contacts", `{"channel":"webhook","address":"file:///etc/passwd"}`, 422, "address: is not a URL"},
		{"POST /alerts", `{"key":"k"}`, 422, "summary: is missing"},
		{"POST /alerts", `{"summary":`, 400, "not valid JSON"},
		{"POST /alerts", "[" + strings.Repeat(`{"summary":"s"},`, 10_000) + "{}]", 413, "10,000 alerts"},
		{"GET /alerts?state=snoozed", "", 422, "state: must be one of"},
		{"GET /alerts?limit=1001", "", 422, "limit"},
		{"GET /alerts?cursor=nonsense", "", 422, "cursor"},
		{"GET /alerts/%00", "", 404, "no such alert"},
		{"GET /events?type=nope", "", 422, "team.member_added"},
		{"GET /teams/soc/members?at=yesterday", "", 422, "at: is not a time"},
		{"DELETE /teams/nope", "", 404, "no such team"},
		{"GET /nope", "", 404, "openapi.json"},
		{"PUT /teams", "", 405, "POST"},
	} {
		reply := f.Want(c.status, c.call, c.body)
		testkit.Equal(t, c.call+": content type", reply.Header.Get("Content-Type"), "application/problem+json")
		testkit.Contains(t, testkit.Decode[httpapi.Problem](reply).Detail, c.cause)
	}
	testkit.Equal(t, "events", f.eventCount(), before)
}

type operation struct{ method, path string }

// operations lists every route in the OpenAPI document.
func operations(f *fixture) (all []operation) {
	document := testkit.Get[struct {
		Paths map[string]map[string]struct{}
	}](f.API, "/openapi.json")
	for path, methods := range document.Paths {
		for method := range methods {
			all = append(all, operation{strings.ToUpper(method), strings.TrimPrefix(path, "/api/v1")})
		}
	}
	return all
}

var parameter = regexp.MustCompile(`\{(\w+)\}`)

// A route with an "at" of its own must not also be answered from the state at that time.
func TestNoRouteHasAParameterTwice(t *testing.T) {
	for path, methods := range testkit.Get[openAPI](start(t).API, "/openapi.json").Paths {
		for method, op := range methods {
			for i, p := range op.Parameters {
				if slices.Contains(op.Parameters[:i], p) {
					t.Errorf("%s %s has %s twice", method, path, p.Name)
				}
			}
		}
	}
}

func TestEveryRouteNeedsAUsersTokenExceptSending(t *testing.T) {
	f := start(t)
	source, all := f.As(f.soc()), operations(f)
	if len(all) < 50 {
		t.Fatalf("the OpenAPI document has only %d operations", len(all))
	}
	for _, op := range all {
		call := op.method + " " + parameter.ReplaceAllString(op.path, "x")
		testkit.Equal(t, "the challenge", f.As("wrong").Want(http.StatusUnauthorized, call, "").Header.Get("WWW-Authenticate"), "Bearer")
		if call != "POST /alerts" {
			source.Want(http.StatusForbidden, call, "")
		}
		if strings.HasPrefix(op.path, "/accounts") {
			f.Want(http.StatusForbidden, call, "")
		} else {
			f.As(operatorToken).Want(http.StatusForbidden, call, "")
		}
	}
}

func TestBaseRolesBindEveryKindOfCall(t *testing.T) {
	f := start(t)
	alert := f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	roles := []events.Role{events.RoleStakeholder, events.RoleGuest, events.RoleResponder, events.RoleUser, events.RoleAdmin}
	var callers []testkit.API
	for _, role := range roles {
		callers = append(callers, f.User(string(role), role))
	}
	for _, c := range []struct {
		call, body string
		want       [6]int
	}{
		{"PATCH /users/me", `{"name":"Me"}`, [6]int{200, 200, 200, 200, 200, 200}},
		{"GET /teams/soc", "", [6]int{404, 404, 200, 200, 200, 200}},
		{"POST /alerts/" + alert + "/acknowledge", "", [6]int{404, 404, 200, 200, 200, 200}},
		{"POST /alerts", `{"summary":"s"}`, [6]int{403, 403, 200, 200, 200, 200}},
		{"POST /sources", `{"slug":"new"}`, [6]int{403, 403, 403, 200, 200, 200}},
		{"DELETE /sources/prom", "", [6]int{404, 404, 403, 200, 200, 200}},
		{"POST /teams", `{"slug":"new"}`, [6]int{403, 403, 403, 403, 200, 200}},
		{"DELETE /teams/soc/members/ana", "", [6]int{404, 404, 403, 403, 200, 200}},
		{"GET /users/ana/contacts", "", [6]int{404, 404, 403, 403, 200, 200}},
		{"GET /events", "", [6]int{403, 403, 403, 403, 200, 200}},
		{"PATCH /account", `{"fallback":"team:soc"}`, [6]int{403, 403, 403, 403, 403, 200}},
	} {
		var got [6]int
		for i, caller := range append(callers, f.API) {
			got[i] = caller.Do(c.call+"?dry_run=true", c.body).Status
		}
		testkit.Equal(t, c.call, got, c.want)
	}
}

func TestAnotherAccountsIDsAnswerAsUnknownOnesDo(t *testing.T) {
	f := start(t)
	alert := f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	operator := f.As(operatorToken)
	other := f.As(testkit.Decode[views.Account](operator.Want(http.StatusCreated, "POST /accounts", `{"slug":"Acme"}`)).OwnerToken)
	operator.Want(http.StatusConflict, "POST /accounts", `{"slug":"acme"}`)
	for collection, id := range map[string]string{
		"/alerts/": alert, "/teams/": string(testkit.Get[views.Team](f.API, "/teams/soc").ID),
		"/users/": string(testkit.Get[views.User](f.API, "/users/ana").ID), "/sources/": string(testkit.Get[views.Source](f.API, "/sources/prom").ID),
	} {
		testkit.Equal(t, collection, other.Want(404, "GET "+collection+id, "").Body, other.Want(404, "GET "+collection+"01JQ0V7S3M8T5X2K9B4N6C1D0E", "").Body)
	}
	other.Want(http.StatusCreated, "POST /teams", `{"slug":"soc"}`)
	testkit.Equal(t, "their alerts", testkit.List[views.Alert](other, "/alerts"), nil)

	operator.Want(http.StatusNoContent, "DELETE /accounts/acme", "")
	f.close()
	f.open()
	f.As(other.Token).Want(http.StatusUnauthorized, "GET /me", "")
	testkit.Equal(t, "accounts", len(testkit.List[views.Account](f.As(operatorToken), "/accounts")), 1)
}

func TestIdempotencyKeyReturnsTheFirstAnswerEvenAfterARestart(t *testing.T) {
	f := start(t)
	create := func(status int, body string) testkit.Reply {
		return f.Want(status, "POST /sources", body, "Idempotency-Key", "once")
	}
	first := create(http.StatusCreated, `{"slug":"prom"}`)
	f.close()
	f.open()
	again := create(http.StatusCreated, `{"slug":"prom"}`)
	testkit.Equal(t, "the answer", []string{again.Body, again.Header.Get("Idempotent-Replayed")}, []string{first.Body, "true"})
	create(http.StatusUnprocessableEntity, `{"slug":"other"}`)

	source := f.As(testkit.Decode[views.Source](again).Key)
	for range 2 {
		source.Want(http.StatusAccepted, "POST /alerts", `{"summary":"Disk full"}`, "Idempotency-Key", "once")
	}
	testkit.Equal(t, "count", testkit.List[views.Alert](f.API, "/alerts")[0].Count, 1)
}

func TestDryRunShowsWhatWouldHappenAndDoesNone(t *testing.T) {
	f := start(t)
	source := f.As(f.soc())
	before := f.eventCount()
	run := testkit.Decode[views.DryRun](f.Want(http.StatusOK, "POST /alerts?dry_run=true", `{"summary":"Rehearsal","source":"prom"}`))
	testkit.Equal(t, "who would be paged", []string{run.Deliveries[0].Username, run.Deliveries[1].Username}, []string{"ana", "ben"})
	testkit.Contains(t, f.Want(http.StatusOK, "DELETE /teams/soc?dry_run=true", "").Body, `"type":"team.deleted"`)
	testkit.Lacks(t, f.Want(http.StatusOK, "POST /users/ana/tokens?dry_run=true", "").Body, "muster_")
	f.Want(http.StatusConflict, "POST /teams?dry_run=true", `{"slug":"soc"}`)
	testkit.Equal(t, "events", f.eventCount(), before)

	source.Send(`{"summary":"Real"}`)
	f.receiver.Expect(t, "ana page Real", "ben page Real")
}

func TestWhatCanBeCreatedCanBeListedReadPatchedAndDeleted(t *testing.T) {
	f := start(t)
	type item struct{ ID, Name string }
	for collection, body := range map[string]string{
		"/users": `{"username":"u%d"}`, "/teams": `{"slug":"t%d"}`, "/sources": `{"slug":"s%d"}`, "/slas": `{"slug":"s%d","resolve_within":"1w"}`,
		"/users/me/tokens": `{"name":"%d"}`, "/users/me/contacts": `{"channel":"email","address":"a%d@example.org"}`,
	} {
		before := len(testkit.List[item](f.API, collection))
		var created item
		for i := range 5 {
			created = testkit.Decode[item](f.Want(http.StatusCreated, "POST "+collection, fmt.Sprintf(body, i)))
		}
		one := collection + "/" + created.ID
		f.Want(http.StatusOK, "PATCH "+one, `{"name":"Changed"}`)
		testkit.Equal(t, one, testkit.Get[item](f.API, one), item{created.ID, "Changed"})
		f.Want(http.StatusNoContent, "DELETE "+one, "")
		f.Want(http.StatusNotFound, "GET "+one, "")
		testkit.Equal(t, collection+" in pages", testkit.List[item](f.API, collection+"?limit=2"), testkit.List[item](f.API, collection))
		testkit.Equal(t, collection, len(testkit.List[item](f.API, collection)), before+4)
	}
}

func TestPatchClearsWithNullAndLeavesTheRestAlone(t *testing.T) {
	f := start(t)
	f.soc()
	f.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","acknowledge_within":"90m"}`)
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"sla":"gold","acknowledge_timeout":"1h"}`)
	testkit.Contains(t, f.Want(http.StatusOK, "PATCH /sources/prom", `{"sla":null}`).Body, `"sla":null`, `"acknowledge_timeout":"1h"`, `"name":"#soc"`)
}

func TestMembersCanBeListedAsOfATime(t *testing.T) {
	f := start(t)
	f.soc()
	then := testkit.List[views.Member](f.API, "/teams/soc/members")
	at := then[1].JoinedAt.In(time.FixedZone("", 3600)).Format(time.RFC3339Nano)
	f.Want(http.StatusNoContent, "DELETE /teams/%23soc/members/ana", "")
	testkit.Equal(t, "members then", testkit.List[views.Member](f.API, "/teams/soc/members?limit=1&at="+at), then)
	testkit.Equal(t, "members now", testkit.List[views.Member](f.API, "/teams/soc/members"), then[1:])
}

func TestOneCommandCanCreateATeamOfTenThousand(t *testing.T) {
	f := start(t, withExternalNATS(t))
	var members []string
	var creating errgroup.Group
	creating.SetLimit(64)
	for i := range 10_000 {
		members = append(members, fmt.Sprintf(`"u%d"`, i))
		creating.Go(func() error { return world.Err(f.Try("POST /users", fmt.Sprintf(`{"username":"u%d"}`, i))) })
	}
	testkit.Check(t, creating.Wait())
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"all","join":false,"members":[`+strings.Join(members, ",")+`]}`)
	f.close()
	f.open()
	testkit.Equal(t, "members", testkit.Get[views.Team](f.API, "/teams/all").MemberCount, 10_000)
}
