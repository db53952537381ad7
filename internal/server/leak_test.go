package server_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// things are names and IDs by the path parameter that takes them.
type things map[string][]string

// plantSecrets gives a private team its own people, resources and alerts, and ties them to
// public ones in every way there is. Every hidden name has "hush" in it.
func plantSecrets(f *fixture) (hidden, public things, outsiders map[string]testkit.API) {
	hidden, public = things{}, things{}
	create := func(into things, parameter, path, body string) {
		created := testkit.Decode[struct{ ID, Slug, Username string }](f.Want(http.StatusCreated, "POST "+path, body))
		into[parameter] = append(into[parameter], created.ID)
		if name := created.Slug + created.Username; name != "" {
			into[parameter] = append(into[parameter], name)
		}
	}
	outsiders = map[string]testkit.API{"a user": f.User("outsider", events.RoleUser), "a guest": f.User("visitor", events.RoleGuest)}
	public["user"] = []string{"outsider"}
	create(public, "role", "/roles", `{"slug":"manager","permissions":["users:write","team.create:write","team.delete:write","team.update:write","settings.teams:write"]}`)
	f.Want(http.StatusOK, "PATCH /users/outsider", `{"custom_roles":["manager"]}`)
	create(hidden, "user", "/users", `{"username":"hush-user","name":"Hush Person","email":"hush@example.org"}`)
	create(hidden, "contact", "/users/hush-user/contacts", `{"channel":"email","address":"hush@example.org"}`)
	create(hidden, "token", "/users/hush-user/tokens", `{"name":"hush"}`)
	f.useLink(testkit.Must(f.server.SignInLink(f.t.Context(), "hush-user")), "")
	hidden["session"] = []string{string(testkit.List[views.Session](f.API, "/users/hush-user/sessions")[0].ID)}
	insider := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/hush-user/tokens", "")).Token)
	create(public, "team", "/teams", `{"slug":"open","join":false,"members":["hush-user"]}`)
	create(hidden, "team", "/teams", `{"slug":"hush-team","visibility":"private","parent":"open","join":false,"members":["hush-user"]}`)
	create(public, "team", "/teams", `{"slug":"below","parent":"hush-team","join":false,"join_policy":"approval","members":["outsider","visitor"]}`)
	create(hidden, "team", "/teams", `{"slug":"hush-gone","visibility":"private","join":false}`)
	create(hidden, "resource", "/slas", `{"slug":"hush-sla","resolve_within":"1w","owners":["hush-team"],"escalate_to":["team:open"]}`)
	create(hidden, "resource", "/sources", `{"slug":"hush-source","owners":["hush-team","open"],"targets":["team:open"]}`)
	create(public, "resource", "/slas", `{"slug":"gold","resolve_within":"1w","escalate_to":["team:hush-team"]}`)
	create(public, "resource", "/sources", `{"slug":"prom","sla":"hush-sla","targets":["team:hush-team/*","user:hush-user","team:hush-gone"]}`)
	create(public, "resource", "/sources", `{"slug":"joint","owners":["hush-team","below"]}`)
	create(public, "resource", "/sources", `{"slug":"routed","team_label":"team","routes":[{"targets":["team:hush-team"],"sla":"hush-sla"}]}`)
	create(hidden, "contact", "/teams/hush-team/contacts", `{"channel":"email","address":"hush@example.org"}`)
	create(hidden, "silence", "/silences", `{"sources":["hush-source"],"matchers":["hush=yes"],"comment":"hush"}`)
	create(public, "connector", "/connectors", `{"provider":"twilio","token":"hush","account_sid":"AChush","from":"+14155550100","base_url":"http://127.0.0.1:1/hush"}`)
	public["silence"] = []string{string(testkit.Decode[views.Silence](insider.Want(http.StatusCreated, "POST /silences", `{"matchers":["n=1"],"sources":["prom","hush-source"]}`)).ID)}
	change(f.API, http.StatusOK,
		"PUT /sources/prom/shares/hush-team", "PUT /teams/hush-team/permissions/team.create:write",
		`PUT /teams/below/members/outsider {"role":"admin"}`, `PATCH /account {"fallback":"team:hush-team"}`, `POST /account/transfer {"to":"owner"}`)
	// A request gives its sender's name to those who answer it, as the outsider does. The sender's ID stays hidden.
	asker := f.User("asker", events.RoleUser)
	f.Want(http.StatusOK, "PUT /teams/hush-team/members/asker", "")
	asker.Want(http.StatusOK, "POST /teams/below/join", "")
	public["request"], hidden["request"] = []string{string(testkit.List[views.JoinRequest](f.API, "/teams/below/join-requests")[0].ID)}, hidden["user"]
	hidden["alert"] = []string{
		insider.Send(`{"summary":"hush","source":"hush-source"}`), insider.Send(`{"summary":"hush by hand","targets":["team:open"]}`),
	}
	public["alert"] = []string{insider.Send(`{"summary":"Disk full","source":"prom"}`), f.Send(`{"summary":"Direct","source":"hush-source","targets":["team:below"]}`)}
	public["alert"] = append(public["alert"], f.Send(`{"summary":"Held","source":"hush-source","targets":["team:below"],"labels":{"n":"1"}}`))
	insider.Want(http.StatusOK, "POST /alerts/"+public["alert"][0]+"/acknowledge", "")
	insider.Want(http.StatusOK, "PUT /alerts/"+public["alert"][0]+"/subscribers/me", "")
	f.Want(http.StatusNoContent, "DELETE /teams/hush-gone", "")
	hidden["delivery"] = []string{string(testkit.List[views.Delivery](f.API, "/alerts/"+hidden["alert"][0]+"/deliveries")[0].ID)}
	public["permission"] = []string{"team.create:write"}
	hidden["user"] = append(slices.Clone(hidden["user"]), string(testkit.Get[views.User](asker, "/users/me").ID))

	plantOnCall(f, insider, hidden, public, create)
	plantHoursAndPolicies(f, insider, hidden, public, create)
	plantTimeOff(f, outsiders["a user"], hidden, public, create)
	plantProblems(f, outsiders["a user"])
	plantAutomations(f, insider, hidden, public, create)

	other := testkit.Decode[views.Account](f.As(operatorToken).Want(http.StatusCreated, "POST /accounts", `{"slug":"other"}`))
	outsiders["the owner of another account"] = f.As(other.OwnerToken)
	return hidden, public, outsiders
}

// plantAutomations has a private automation save a value on a public alert, and a public one name a private source.
func plantAutomations(f *fixture, insider testkit.API, hidden, public things, create planter) {
	f.receiver.Answer("/hush-tracker", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(`{"id":"hush-ticket"}`)) })
	accepted := f.feed("automation.request_succeeded")
	create(hidden, "resource", "/automations", `{"slug":"hush-automation","owners":["hush-team"],"matchers":["ticket=yes"],
		"url":"`+f.receiver.URL+`/hush-tracker","headers":{"Authorization":"hush-secret"},"body":{},"save":{"hush_id":"id"}}`)
	create(public, "resource", "/automations", `{"slug":"notify","sources":["prom","hush-source"],"on":["alert.comment_added"],"disabled":true,
		"url":"`+f.receiver.URL+`/notify","headers":{"Authorization":"hush-secret"}}`)
	create(public, "resource", "/automations", `{"slug":"of-open","owners":["open"],"sources":["hush-source"],"on":["sla.warned"],
		"url":"`+f.receiver.URL+`/hush-path/{{saved.hush_id}}"}`)
	alert := insider.Send(`{"summary":"With a ticket","source":"prom","labels":{"ticket":"yes"}}`)
	testkit.Receive(f.t, accepted, "the private automation's request")
	insider.Want(http.StatusCreated, "POST /alerts/"+alert+"/comments", `{"text":"Looking"}`)
	public["alert"] = append(public["alert"], alert)
	preview := testkit.Decode[views.AutomationRequest](f.Want(http.StatusOK, "POST /automations/notify/preview", `{"alert":"`+alert+`"}`))
	testkit.Contains(f.t, string(preview.Body), "With a ticket", "Looking")
	testkit.Lacks(f.t, string(preview.Body), "hush")
}

func plantOnCall(f *fixture, insider testkit.API, hidden, public things, create planter) {
	create(hidden, "contact", "/users/hush-user/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`/hush"}`)
	create(hidden, "resource", "/schedules", `{"slug":"hush-schedule","owners":["hush-team"],"layers":[{"users":["outsider"]}]}`)
	create(hidden, "override", "/schedules/hush-schedule/overrides", `{"user":"hush-user","start":"2199-01-01","duration":"1h"}`)
	create(public, "resource", "/schedules", `{"slug":"primary","layers":[{"team":"hush-team"},{"users":["hush-user","outsider"],"rotate":"1d"}]}`)
	create(public, "override", "/schedules/primary/overrides", `{"user":"hush-user","duration":"1h"}`)
	create(hidden, "resource", "/policies", `{"slug":"hush-policy","owners":["hush-team"],"steps":[{"targets":["schedule:hush-schedule","schedule:primary"]},
		{"targets":["team:hush-team"],"mode":"in_turn"},{"targets":["user:hush-user"],"require_all":true},{"targets":["team:open"]}]}`)
	create(public, "resource", "/policies", `{"slug":"ladder","steps":[{"targets":["schedule:hush-schedule","team:hush-team","user:hush-user"]}]}`)
	create(hidden, "resource", "/calendars", `{"slug":"hush-calendar","owners":["hush-team"],"hours":[{}]}`)
	f.Want(http.StatusOK, "PATCH /slas/gold", `{"calendar":"hush-calendar","levels":[{"after":"1h","targets":["schedule:hush-schedule"]}]}`)
	f.Want(http.StatusOK, "PATCH /sources/routed", `{"policy":"hush-policy","sla":"gold","routes":[{"matchers":["a=b"],"targets":["team:hush-team"],"sla":"hush-sla","policy":"hush-policy"}]}`)
	hidden["alert"] = append(hidden["alert"], insider.Send(`{"summary":"hush on call","source":"hush-source","targets":["schedule:primary"]}`))
	handedOver := insider.Send(`{"summary":"For the hand-over","source":"prom","targets":["schedule:primary"]}`)
	insider.Want(http.StatusOK, "POST /alerts/"+handedOver+"/acknowledge", "")
	insider.Want(http.StatusCreated, "POST /alerts/"+handedOver+"/comments", `{"text":"Looking"}`)
	alert := insider.Send(`{"summary":"Escalating","source":"routed"}`)
	public["alert"] = append(public["alert"], alert)
	for _, call := range []string{"escalate", "escalate", `responders {"targets":["team:hush-team"]}`, "take", "snooze"} {
		verb, body, _ := strings.Cut(call, " ")
		insider.Want(http.StatusOK, "POST /alerts/"+alert+"/"+verb, body)
	}
	public["comment"] = []string{string(testkit.Decode[views.Comment](insider.Want(http.StatusCreated, "POST /alerts/"+alert+"/comments", `{"text":"Looking"}`)).ID)}
	create(hidden, "comment", "/alerts/"+hidden["alert"][0]+"/comments", `{"text":"hush"}`)

	create(hidden, "resource", "/services", `{"slug":"hush-service","owners":["hush-team"]}`)
	create(public, "resource", "/services", `{"slug":"shop"}`)
	create(hidden, "resource", "/status-pages", `{"slug":"hush-page","owners":["hush-team"],"services":["shop"]}`)
	create(public, "resource", "/status-pages", `{"slug":"shop","public":true,"services":["shop","hush-service"]}`)
	for _, subscriber := range []string{"hush-user", "team:hush-team", "outsider", "visitor"} {
		f.Want(http.StatusOK, "PUT /status-pages/shop/subscribers/"+subscriber, "")
	}
	hidden["subscriber"], public["subscriber"] = []string{"hush-user"}, []string{"me", "team:open"}
	create(hidden, "resource", "/incidents", `{"slug":"hush-incident","title":"hush","services":["shop","hush-service"]}`)
	create(hidden, "update", "/incidents/hush-incident/updates", `{"text":"hush"}`)
	create(public, "resource", "/incidents", `{"slug":"slow","title":"Slow","owners":[],"services":["shop","hush-service"],"alerts":["`+hidden["alert"][0]+`"]}`)
	public["update"] = []string{string(testkit.Decode[views.IncidentUpdate](insider.Want(http.StatusCreated, "POST /incidents/slow/updates", `{"text":"News"}`)).ID)}
	create(hidden, "link", "/report-links", `{"report":"alerts","name":"hush","team_filter":"hush-team"}`)
	create(hidden, "link", "/users/hush-user/calendar-feeds", `{"name":"hush"}`)
}

type schema struct {
	Ref        string `json:"$ref"`
	Type       json.RawMessage
	Required   []string
	Properties map[string]schema
	OneOf      []schema
}

type openAPI struct {
	Paths map[string]map[string]struct {
		Parameters  []struct{ Name, In string }
		RequestBody struct {
			Content map[string]struct{ Schema schema }
		}
	}
	Components struct{ Schemas map[string]schema }
}

// paths fills a path's parameters in every way.
func paths(template string, values ...things) []string {
	match := parameter.FindStringSubmatch(template)
	if match == nil {
		return []string{template}
	}
	name, choices := match[1], []string{"unknown"}
	// Each kind's routes are tried with the resources of all kinds.
	if projections.KindOf(events.ResourceKind(name)).Name != "" {
		name = "resource"
	}
	for _, known := range values {
		choices = append(choices, known[name]...)
	}
	var all []string
	for _, choice := range choices {
		all = append(all, paths(strings.Replace(template, match[0], choice, 1), values...)...)
	}
	return all
}

// bodies returns one body with only what is required, and then one for each field and each value.
func (o openAPI) bodies(s schema, values []string) []string {
	if len(s.OneOf) > 0 {
		s = s.OneOf[0]
	}
	s = o.Components.Schemas[path.Base(s.Ref)]
	body := func(fields map[string]string) string {
		var members []string
		for _, name := range append(s.Required, "summary") {
			if _, given := fields[name]; !given && s.Properties[name].Type != nil {
				fields[name] = "fresh"
			}
		}
		for name, value := range fields {
			if value = strconv.Quote(value); bytes.Contains(s.Properties[name].Type, []byte("array")) {
				value = "[" + value + "]"
			}
			members = append(members, strconv.Quote(name)+":"+value)
		}
		return "{" + strings.Join(members, ",") + "}"
	}
	all := []string{body(map[string]string{})}
	for name := range s.Properties {
		for _, value := range values {
			all = append(all, body(map[string]string{name: value}))
		}
	}
	return all
}

var (
	cursor = regexp.MustCompile(`"next":"([\w-]+)"`)
	hushed = regexp.MustCompile(`hush[\w-]*`)
)

func TestNoRouteShowsAnOutsiderAnythingHidden(t *testing.T) {
	if testkit.Race {
		t.Skip("it makes many requests, one after the other")
	}
	f := start(t)
	hidden, public, outsiders := plantSecrets(f)
	secrets := slices.DeleteFunc(slices.Concat(slices.Collect(maps.Values(hidden))...), func(name string) bool { return strings.Contains(name, "hush") })
	secrets = append(secrets, "hush", "Hush")
	values := []string{
		"hush-team", "team:hush-team", "hush-user", "hush-source", "hush-sla", "hush-policy", "schedule:hush-schedule", "hush-service",
		"hush-calendar", "hush-second", "hush-cover", "schedule:hush-schedule/next", "colleague", "outsider",
		"hush", "csv", "open", "team:open", "prom", "true", "1", "private", "2999-01-01",
	}
	document := testkit.Get[openAPI](f.API, "/openapi.json")

	requests, placeholders := 0, 0
	ask := func(who, method, target, body string) testkit.Reply {
		if method != http.MethodGet {
			target += "?dry_run=true"
		}
		reply := outsiders[who].Do(method+" /"+target, body)
		text := reply.Body
		if next := cursor.FindStringSubmatch(text); next != nil {
			text += string(testkit.Must(base64.RawURLEncoding.DecodeString(next[1])))
		}
		// What the caller has written into a body or a query is theirs to read back.
		_, query, _ := strings.Cut(target, "?")
		written := hushed.FindAllString(body+query, -1)
		text = hushed.ReplaceAllStringFunc(text, func(name string) string {
			if slices.Contains(written, name) && (reply.Status >= 400 || strings.Contains(body, name) || strings.Contains(target, "/message?")) {
				return ""
			}
			return name
		})
		if i := slices.IndexFunc(secrets, func(secret string) bool { return strings.Contains(text, secret) }); i >= 0 || reply.Status >= 500 {
			t.Fatalf("%s %s %s, as %s, got %d: %s", method, target, body, who, reply.Status, text)
		}
		requests, placeholders = requests+1, placeholders+strings.Count(text, `"Private `)
		return reply
	}
	for who := range outsiders {
		for template, methods := range document.Paths {
			for method, operation := range methods {
				method = strings.ToUpper(method)
				bodies := document.bodies(operation.RequestBody.Content["application/json"].Schema, values)
				for _, target := range paths(template, hidden, public) {
					reply := ask(who, method, target, bodies[0])
					unknown := target
					for _, name := range slices.Concat(slices.Collect(maps.Values(hidden))...) {
						unknown = strings.ReplaceAll(unknown, name, "unknown")
					}
					if unknown != target {
						testkit.Equal(t, method+" "+target+" beside an unknown name, as "+who, reply.Body, ask(who, method, unknown, bodies[0]).Body)
					}
					if reply.Status == http.StatusNotFound || reply.Status == http.StatusForbidden {
						continue
					}
					for _, body := range bodies[1:] {
						ask(who, method, target, body)
					}
					for _, p := range operation.Parameters {
						for i := 0; p.In == "query" && method == http.MethodGet && i < len(values); i++ {
							ask(who, method, target+"?"+p.Name+"="+values[i], "")
						}
					}
				}
			}
		}
	}
	for _, format := range []string{"html", "json"} {
		ask("a user", http.MethodGet, "/status/default/shop?format="+format, "")
		for _, report := range events.ReportKinds() {
			link := testkit.Decode[views.Link](outsiders["a user"].Want(http.StatusCreated, "POST /report-links", `{"report":"`+string(report)+`"}`))
			testkit.Equal(t, "a shared report", ask("a guest", http.MethodGet, strings.TrimPrefix(link.URL, f.URL)+"?format="+format, "").Status, http.StatusOK)
		}
	}
	feed := testkit.Decode[views.Link](outsiders["a user"].Want(http.StatusCreated, "POST /users/me/calendar-feeds", ""))
	testkit.Contains(t, ask("a user", http.MethodGet, strings.TrimPrefix(feed.URL, f.URL), "").Body, "Private schedule")
	t.Logf("%d requests, whose answers held %d placeholders", requests, placeholders)
	if placeholders < 100 {
		t.Errorf("only %d placeholders came back, so the walk hardly met anything hidden", placeholders)
	}
}
