package roundtrip

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/transport/cli"
	"github.com/muster-oncall/muster/projections"
)

// layer is a place that must know every field.
type layer string

const (
	inExample layer = "testdata/examples.json"
	inLog     layer = "the event"
	inView    layer = "the API's response"
	inExport  layer = "the export"
	inForm    layer = "the edit form"
	inCLI     layer = "the flags of create"
)

// calendarOnly are refused: a layer's restrictions have the type of a calendar's hours, but are the same in every week.
var calendarOnly = []string{
	"schedules.layers.restrictions.days_of_month", "schedules.layers.restrictions.months", "schedules.layers.restrictions.dates",
	"schedules.layers.restrictions.time_zone",
}

var connectorSecrets = []string{"connectors.token", "connectors.api_key_secret", "connectors.app_token", "connectors.signing_secret"}

// sendsNothing makes the address guard block the examples' connectors.
func sendsNothing(c *server.Config) { c.WebhookNets = nil }

// exceptions are the fields that a layer leaves out on purpose.
var exceptions = map[layer][]string{
	// join is true by default, and alerts takes IDs that differ from run to run.
	inExample: append([]string{"teams.join", "incidents.alerts"}, calendarOnly...),
	// The audit trail leaves out secrets, and only an incident sets restores_to.
	inLog: slices.Concat(connectorSecrets, []string{
		"users.email", "users.email_digest", "sources.key_hash", "services.restores_to", "incidents.alerts", "automations.url", "automations.headers",
	}, calendarOnly),
	// Members and an incident's updates are lists of their own.
	inView: append([]string{"teams.join", "teams.members", "incidents.text", "automations.headers"}, connectorSecrets...),
	// Incidents and statuses are not configuration.
	inExport: append([]string{"teams.join", "services.status", "incidents", "automations.headers"}, connectorSecrets...),
	// A form never shows a secret or changes a provider. The others are for creating only, or have forms of their own.
	inForm: slices.Concat(connectorSecrets, []string{
		"connectors.provider", "teams.slug", "teams.name", "teams.join", "teams.members", "sources.message",
		"incidents.text", "incidents.status", "incidents.service_status", "incidents.alerts",
	}, calendarOnly),
	// --token and --url are the caller's own, so these flags have other names.
	inCLI: {"connectors.token", "automations.url"},
}

// kind is a collection of the API. key is its name in a configuration file.
type kind struct {
	key, typeName string
	examples      []object
}

// kinds finds the sections of a configuration file, and then the other resources.
func kinds(t *testing.T) (all []kind) {
	t.Helper()
	var examples map[string][]object
	testkit.Check(t, json.Unmarshal(testkit.Must(os.ReadFile("testdata/examples.json")), &examples))
	for key, section := range config.Fields(reflect.ValueOf(config.Document{})) {
		if section.Kind() == reflect.Slice {
			all = append(all, kind{key, section.Type().Elem().Name(), examples[key]})
		}
	}
	for _, resource := range projections.Kinds() {
		key := strings.ReplaceAll(resource.Collection, "-", "_")
		if !slices.ContainsFunc(all, func(k kind) bool { return k.key == key }) {
			all = append(all, kind{key, resource.Noun, examples[key]})
		}
	}
	return all
}

func (k kind) path() string { return "/" + strings.ReplaceAll(k.key, "_", "-") }

// isNamed compares the kind's name with one in Go, in an event's type or on the command line.
func (k kind) isNamed(name string) bool {
	plain := strings.NewReplacer(" ", "", "_", "", "-", "")
	return strings.EqualFold(plain.Replace(name), plain.Replace(k.typeName))
}

// input returns the type that the command for creating one takes.
func (k kind) input(t *testing.T) reflect.Type {
	t.Helper()
	for method := range reflect.TypeFor[*commands.Tx]().Methods() {
		if name, creates := strings.CutPrefix(method.Name, "Create"); creates && k.isNamed(name) {
			return method.Type.In(1)
		}
	}
	t.Fatalf("there is no command that creates a %s", k.typeName)
	return nil
}

func (k kind) lacks(t *testing.T, where layer, field, detail string) {
	t.Helper()
	name := k.key + "." + field
	excepted := slices.ContainsFunc(exceptions[where], func(exception string) bool { return strings.HasPrefix(name+".", exception+".") })
	if !excepted {
		t.Errorf("%s is missing from %s %s", name, where, detail)
	}
}

func (k kind) compare(t *testing.T, where layer, example object, got any) {
	t.Helper()
	for _, d := range differences("", example, got) {
		k.lacks(t, where, d.path, "("+d.String()+")")
	}
}

func slugOf(item object) string {
	if username, isUser := item["username"]; isUser {
		return fmt.Sprint(username)
	}
	return fmt.Sprint(item["slug"])
}

func encode(value any) string { return string(testkit.Must(json.Marshal(value))) }

func forEachKind(t *testing.T, check func(*testing.T, kind)) {
	for _, k := range kinds(t) {
		t.Run(k.key, func(t *testing.T) { check(t, k) })
	}
}

// withExamples starts a server that has every example.
func withExamples(t *testing.T) (testkit.API, testkit.Visitor) {
	t.Helper()
	running, api := fresh.Server(t, sendsNothing)
	// Teams own policies, so a team that has a policy is created after them.
	var late []object
	for _, k := range kinds(t) {
		for _, example := range k.examples {
			if k.key == "teams" && example["policy"] != nil {
				late = append(late, example)
			} else {
				api.Want(http.StatusCreated, "POST "+k.path(), encode(example))
			}
		}
	}
	for _, team := range late {
		api.Want(http.StatusCreated, "POST /teams", encode(team))
	}
	return api, testkit.SignedIn(t, api.URL, testkit.Must(running.SignInLink(t.Context(), "")))
}

func export(api testkit.API) object {
	return testkit.Get[struct{ Config object }](api, "/config").Config
}

func TestExamplesSetEveryField(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		for _, field := range fieldPaths(k.input(t)) {
			if !slices.ContainsFunc(k.examples, func(example object) bool { return isSet(example, field) }) {
				k.lacks(t, inExample, field, "")
			}
		}
	})
}

func TestCreateStoresEveryField(t *testing.T) {
	api, _ := withExamples(t)
	forEachKind(t, func(t *testing.T, k kind) {
		samples := testkit.SampleEvents()
		sample := samples[slices.IndexFunc(samples, func(e events.Event) bool { return k.isNamed(strings.TrimSuffix(string(e.Type), ".created")) })]
		var stored []any
		for _, e := range testkit.List[object](api, "/events?type="+string(sample.Type)) {
			stored = append(stored, e["data"])
		}
		for _, field := range fieldPaths(reflect.TypeOf(sample.Data)) {
			if !isSet(stored, field) {
				k.lacks(t, inLog, field, "")
			}
		}
	})
}

func TestReadReturnsEveryField(t *testing.T) {
	api, _ := withExamples(t)
	forEachKind(t, func(t *testing.T, k kind) {
		for _, example := range k.examples {
			k.compare(t, inView, example, testkit.Get[object](api, k.path()+"/"+slugOf(example)))
		}
	})
}

func TestExportHasEveryField(t *testing.T) {
	api, _ := withExamples(t)
	document := export(api)
	forEachKind(t, func(t *testing.T, k kind) {
		section, _ := document[k.key].([]any)
		for _, example := range k.examples {
			var exported any
			if i := slices.IndexFunc(section, func(item any) bool { return slugOf(item.(object)) == slugOf(example) }); i >= 0 {
				exported = section[i]
			}
			k.compare(t, inExport, example, exported)
		}
	})
}

func TestApplySetsEveryField(t *testing.T) {
	api, _ := withExamples(t)
	document := export(api)
	filled := regexp.MustCompile(`\$\{(CONNECTOR|AUTOMATION)_\w+\}`).ReplaceAllString(encode(document), "xapp-a-token")
	// These have only what an item cannot be created without.
	const minimal = `{"roles":[{"slug":"auditor"}],"users":[{"username":"ana"}],"teams":[{"slug":"ops"},{"slug":"db"}],
		"calendars":[{"slug":"office","hours":[{}]}],"schedules":[{"slug":"primary"}],"policies":[{"slug":"ladder","steps":[{"targets":["user:ana"]}]}],
		"slas":[{"slug":"gold","acknowledge_within":"1m"}],"sources":[{"slug":"prom"}],"services":[{"slug":"checkout"}],"status_pages":[{"slug":"shop"}],
		"automations":[{"slug":"ticket","url":"http://127.0.0.1:9"}]}`
	for name, before := range map[string]string{"when it creates": "{}", "when it updates": minimal} {
		t.Run(name, func(t *testing.T) {
			_, other := fresh.Server(t, sendsNothing)
			other.Want(http.StatusOK, "POST /config/apply", `{"config":`+before+`}`)
			other.Want(http.StatusOK, "POST /config/apply", `{"config":`+filled+`}`)
			for _, d := range differences("", document, export(other)) {
				t.Error(d)
			}
		})
	}
}

var rowIndex = regexp.MustCompile(`\[\d+\]`)

// editPages are the edit forms that are not at /COLLECTION/SLUG/edit.
var editPages = map[string]string{
	"roles": "/settings/roles/%s", "connectors": "/settings/connectors/%s", "users": "/settings/users/%s/edit", "teams": "/settings/teams/%s/edit",
}

func TestEditFormHasEveryFieldAndKeepsIt(t *testing.T) {
	api, owner := withExamples(t)
	before := encode(export(api))
	forEachKind(t, func(t *testing.T, k kind) {
		owner.TB = t
		filled := map[string]bool{}
		for _, example := range k.examples {
			path := k.path() + "/" + slugOf(example) + "/edit"
			if other, found := editPages[k.key]; found {
				path = fmt.Sprintf(other, slugOf(example))
			}
			page := owner.Get(path)
			_, values := page.Form()
			for name, texts := range values {
				if strings.Join(texts, "") != "" {
					filled[rowIndex.ReplaceAllString(name, "")] = true
				}
			}
			page.Submit().Follow()
		}
		testkit.Equal(t, "after saving the form untouched", encode(export(api)), before)
		for _, field := range fieldPaths(k.input(t)) {
			// One control can hold a whole object, as JSON.
			whole, _, _ := strings.Cut(field, ".")
			hasParts := slices.ContainsFunc(slices.Collect(maps.Keys(filled)), func(name string) bool { return strings.HasPrefix(name, whole+".") })
			if !filled[strings.Replace(field, ".*", "", 1)] && (hasParts || !filled[whole]) {
				k.lacks(t, inForm, field, "")
			}
		}
	})
}

func TestCLIHasAFlagForEveryField(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		var help strings.Builder
		code := cli.Main([]string{k.path()[1:], "create", "--help"}, strings.NewReader(""), &help, io.Discard)
		testkit.Equal(t, "exit code", code, 0)
		for field := range config.Fields(reflect.New(k.input(t)).Elem()) {
			name := strings.ReplaceAll(field, "_", "-")
			// A list's flag is repeated, so it has the singular name.
			singular := strings.TrimSuffix(strings.Replace(name, "ies", "y", 1), "s")
			named := regexp.MustCompile(fmt.Sprintf(`--(%s|%s)\s| %s\b`, name, singular, strings.ToUpper(name)))
			if !named.MatchString(help.String()) {
				k.lacks(t, inCLI, field, "")
			}
		}
	})
}
