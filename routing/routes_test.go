package routing_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func configure(w *world.World, fields commands.SourceFields) { w.Do(configuring(fields)) }

func configuring(fields commands.SourceFields) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err(tx.UpdateSource("prom", commands.SourceChanges{SourceFields: fields}))
	}
}

// labelled returns an alert with labels written like "team=db host=a", which are also its key.
func labelled(labels string) commands.Alert {
	alert := commands.Alert{Key: labels, Summary: "Disk full", Labels: map[string]string{}}
	for pair := range strings.FieldsSeq(labels) {
		name, value, _ := strings.Cut(pair, "=")
		alert.Labels[name] = value
	}
	return alert
}

func send(w *world.World, labels string) events.AlertID {
	return w.Send("prom", labelled(labels)).Alert
}

func route(matcher string, targets ...string) commands.NewRoute {
	return commands.NewRoute{Matchers: []string{matcher}, Targets: targets}
}

func routed(t *testing.T) *world.World {
	t.Helper()
	w := world.SOC(t)
	w.Team("db", "dana")
	w.Team("web", "wes")
	w.Team("leads", "lea")
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("15m")})
	critical, customer := route("severity=critical", "team:leads"), route(`customer!=""`)
	critical.Continue, customer.SLA = true, commands.Given("gold")
	configure(w, commands.SourceFields{TeamLabel: commands.Given("team"), Routes: []commands.NewRoute{
		critical, route(`{service=~"pg-.*|redis", env!="test"}`, "team:db"), route("service=redis", "team:web"), customer,
	}})
	return w
}

func TestRoutesAreTriedInOrderThenTheTeamLabelThenTheSourcesTargets(t *testing.T) {
	for labels, want := range map[string][]string{
		"service=pg-main":                   {"dana page"},
		"service=xpg-main":                  {"ana page", "ben page"},
		"service=redis":                     {"dana page"},
		"service=redis env=test":            {"wes page"},
		"service=redis severity=critical":   {"lea page", "dana page"},
		"severity=CRITICAL":                 {"lea page"},
		"severity=critical team=web":        {"lea page", "wes page"},
		"service=redis team=web":            {"dana page"},
		"team=Web":                          {"wes page"},
		"team=web,db":                       {"wes page", "dana page"},
		"team=wbe":                          {"ana page", "ben page"},
		"customer=acme":                     {"ana page", "ben page"},
		"customer=acme team=db":             {"dana page"},
		"severity=critical team=misspelled": {"lea page", "ana page", "ben page"},
	} {
		t.Run(labels, func(t *testing.T) {
			w := routed(t)
			alert := w.Alert(send(w, labels))
			w.Expect(want...)
			testkit.Equal(t, "under the route's SLA", alert.SLA != "", strings.Contains(labels, "customer"))
			testkit.Equal(t, "a misspelling is recorded", len(alert.UnknownTargets) > 0, strings.Contains(labels, "wbe") || strings.Contains(labels, "missp"))
		})
	}
}

func TestTargetsThatTheProducerNamesComeBeforeRoutesUnlessMisspelled(t *testing.T) {
	w := routed(t)
	alert := labelled("service=redis")
	alert.Targets = []string{"team:web"}
	w.Send("prom", alert)
	w.Expect("wes page")
	alert.Key, alert.Targets = "other", []string{"team:wbe"}
	testkit.Equal(t, "routes", w.Alert(w.Send("prom", alert).Alert).Routes, []int{2})
	w.Expect("dana page")
}

func TestWorseSeverityIsRoutedAgain(t *testing.T) {
	w := routed(t)
	alert := labelled("service=redis")
	w.Send("prom", alert)
	w.Expect("dana page")
	alert.Severity = "critical"
	w.Send("prom", alert)
	w.Expect("dana page", "lea page")
}

func TestRouteToADeletedTeamMeetsThePlaceholderUntilItIsRepointed(t *testing.T) {
	w := routed(t)
	w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("db") })
	id := send(w, "service=redis")
	w.Expect()
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted team")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonNoRecipients)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetTeam, "db", commands.Repointing{To: "team:web"}))
	})
	send(w, "service=pg-main")
	w.Expect("wes page", "wes page")
}

func TestRewritingRoutesKeepsWhatTheWriterCannotSee(t *testing.T) {
	w := routed(t)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam("db", commands.TeamChanges{TeamFields: commands.TeamFields{Visibility: events.Private}}))
	})
	configure(w, commands.SourceFields{Routes: []commands.NewRoute{route("service=redis", "team:db")}})
	rewritten := []commands.NewRoute{route("a=b", "team:web"), route(`service="redis"`, "team:web")}
	testkit.Check(t, w.Try(w.As("ana"), configuring(commands.SourceFields{Routes: rewritten})))
	send(w, "service=redis")
	w.Expect("dana page", "wes page")
}

func TestSendersNameTeamsByDisplayNameAndPeopleByMailAddress(t *testing.T) {
	w := routed(t)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam("db", commands.TeamChanges{TeamFields: commands.TeamFields{Name: commands.Given("Datenbanken Süd")}}))
	})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser("wes", commands.UserChanges{UserFields: commands.UserFields{Email: commands.Given("Wes@example.org")}}))
	})
	w.Fire("k", "team:datenbanken  su\u0308d", "user:wes@EXAMPLE.org")
	w.Expect("dana page", "wes page")
}

// The alert matches only the last route, so all of them are tried.
func BenchmarkMatchAgainstAThousandRoutes(b *testing.B) {
	for _, c := range []struct{ name, matcher string }{
		{"equal", `env="production", service="service-%d"`},
		{"prefix", `env="production", service=~"service-%d(-.*)?"`},
		{"contains", `instance=~".*-%d\\.example.*", severity=~"critical|error"`},
		{"no literal", `service=~"[a-z]+-[0-9]{%d,}|(?i)SERVICE-%d"`},
	} {
		b.Run(c.name, func(b *testing.B) {
			w := world.New(b)
			w.Team("soc")
			var routes []commands.NewRoute
			for i := range 1000 {
				matcher := strings.Replace(c.matcher, "{%d,}", "{9,}", 1)
				routes = append(routes, route(fmt.Sprintf(matcher, 1000+i), "team:soc"))
			}
			w.Source("prom", commands.SourceFields{Routes: routes})
			signal := routing.Signal{Identity: events.Identity{Source: w.State.Sources.Find("prom").ID}, Severity: events.SeverityCritical}
			signal.Labels = labelled("alertname=DiskFull env=production region=eu job=node service=service-1999 instance=db-1999.example.org:9100").Labels
			for b.Loop() {
				if plan := routing.PlanFor(w.State, signal); len(plan.Routes) != 1 || plan.Routes[0] != 1000 {
					b.Fatalf("the routes %v matched", plan.Routes)
				}
			}
		})
	}
}

func TestMessageIDAndAmendmentsOpenNothingNew(t *testing.T) {
	w := world.SOC(t)
	once := commands.Alert{Key: "k", Summary: "Disk full", MessageID: "m1"}
	id := w.Send("prom", once).Alert
	w.Send("prom", commands.Alert{Key: "k", Details: "98%", Amends: true})
	w.Wait(time.Second)
	testkit.Equal(t, "effects", []routing.Effect{w.Send("prom", once).Effect, w.Send("prom", commands.Alert{Key: "x", Summary: "s", Amends: true}).Effect},
		[]routing.Effect{routing.EffectIgnored, routing.EffectIgnored})
	alert := w.Alert(id)
	testkit.Equal(t, "alert", []any{alert.Summary, alert.Details, alert.Count}, []any{"Disk full", "98%", 1})

	w.Source("other", commands.SourceFields{})
	testkit.Equal(t, "another source's resolution", w.Send("other", commands.Alert{ID: id, State: "resolved"}).Effect, routing.EffectIgnored)
	testkit.Equal(t, "its own", w.Send("prom", commands.Alert{ID: id, State: "resolved"}).Effect, routing.EffectResolved)
}

func TestTeamLabelCanBeAJSONList(t *testing.T) {
	w := routed(t)
	send(w, `team=["db","web"]`)
	w.Expect("dana page", "wes page")
}
