package alertmanager_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/importer/alertmanager"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

var trees = flag.Int("trees", 12, "how many random trees to compare with amtool")

// values has, for each label, what to try. It is also tried without.
type values map[string][]string

// labelSets returns every combination, or a sample if there are more than most.
func (v values) labelSets(random *rand.Rand, most int) []map[string]string {
	sets := []map[string]string{{"job": "test"}}
	for _, name := range slices.Sorted(maps.Keys(v)) {
		for _, set := range sets {
			for _, value := range v[name] {
				with := maps.Clone(set)
				with[name] = value
				sets = append(sets, with)
			}
		}
	}
	random.Shuffle(len(sets), func(i, j int) { sets[i], sets[j] = sets[j], sets[i] })
	return sets[:min(len(sets), most)]
}

// imported is an account that has been given an import's teams and source.
type imported struct {
	*world.World
	// receivers has each team's name, which is its receiver's.
	receivers map[string]string
}

func load(t *testing.T, file []byte) imported {
	t.Helper()
	return loadAt(t, file, today)
}

func loadAt(t *testing.T, file []byte, now time.Time) imported {
	t.Helper()
	in, err := alertmanager.ConvertAt("am.yml", file, "prometheus", now)
	if err != nil {
		t.Fatalf("%v\n%.2000s", err, file)
	}
	w := imported{world.New(t, func(w *world.World) { w.Now = now }), map[string]string{}}
	for _, calendar := range in.Config.Calendars {
		w.Do(func(tx *commands.Tx) error {
			return world.Err(tx.CreateCalendar(commands.NewCalendar{Slug: calendar.Slug, CalendarFields: calendar.CalendarFields}))
		})
	}
	for _, team := range in.Config.Teams {
		w.Team(team.Slug)
		w.receivers[string(w.TeamID(team.Slug))] = cmp.Or(team.Name.Text, team.Slug)
	}
	w.Source("prometheus", in.Config.Sources[0].SourceFields)
	return w
}

func (w imported) choice(t *testing.T, labels map[string]string) (names []string) {
	t.Helper()
	severity := events.Severity(strings.ToLower(labels["severity"]))
	if severity.Rank() == 0 {
		severity = events.SeverityError
	}
	signal := routing.Signal{Severity: severity}
	signal.Source, signal.Labels = w.State.Sources.Find("prometheus").ID, labels
	plan := routing.PlanFor(w.State, signal)
	for _, target := range slices.Concat(plan.Targets, plan.Defaults) {
		names = append(names, w.receivers[target.ID])
	}
	if slices.Sort(names); plan.Muted != (len(names) == 0) {
		t.Errorf("%v reaches %v, and muted is %v", labels, names, plan.Muted)
	}
	return names
}

func compareWithAmtool(t *testing.T, file []byte, sets []map[string]string) {
	t.Helper()
	amtool, path, w := testkit.Program(t, "amtool"), filepath.Join(t.TempDir(), "alertmanager.yml"), load(t, file)
	testkit.Check(t, os.WriteFile(path, file, 0o600))
	for _, labels := range sets {
		args := []string{"config", "routes", "test", "--config.file=" + path}
		for name, value := range labels {
			args = append(args, name+"="+strconv.Quote(value))
		}
		cmd := exec.CommandContext(t.Context(), amtool, args...)
		var complaint bytes.Buffer
		cmd.Stderr = &complaint
		output, err := cmd.Output()
		if err != nil {
			t.Fatalf("amtool: %v: %s\n%s", err, &complaint, file)
		}
		want := slices.DeleteFunc(strings.Split(strings.TrimSpace(string(output)), ","), func(name string) bool { return name == "null" || name == "Watchdog" })
		slices.Sort(want)
		if got := w.choice(t, labels); !slices.Equal(got, slices.Compact(want)) {
			t.Fatalf("%v reaches %q, and amtool says %s\n%s", labels, got, output, file)
		}
	}
	t.Logf("%d label sets agree", len(sets))
}

func TestWrittenConfigurationsRouteAsAmtoolSays(t *testing.T) {
	t.Parallel()
	for name, tried := range map[string]values{
		"kube-prometheus.yml": {"alertname": {"Watchdog", "InfoInhibitor"}, "severity": {"critical", "Critical", "info"}},
		"nested.yml":          {"service": {"api", "files", "db"}, "severity": {"critical", "error"}, "owner": {"web"}, "code": {"010"}},
		"continue.yml":        {"env": {"prod", "test"}, "team": {"db", "web"}, "severity": {"critical", "info"}},
		"quoting.yml":         {"x": {"db1", "db", `a\tb`, "'db'", "two words", `a,"b"`, "=db", "a y=1"}, "y": {"1"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			compareWithAmtool(t, sample(name), tried.labelSets(rand.New(rand.NewPCG(1, 1)), 100))
		})
	}
}

var fewValues = values{"severity": {"critical", "error", "page"}, "team": {"db", "web"}, "env": {"prod", "test"}}

// tree is a route in a form that is easy to write as JSON, which is YAML too.
type tree struct {
	Receiver string            `json:"receiver,omitempty"`
	Match    map[string]string `json:"match,omitempty"`
	MatchRE  map[string]string `json:"match_re,omitempty"`
	Matchers []string          `json:"matchers,omitempty"`
	Continue bool              `json:"continue,omitempty"`
	Routes   []tree            `json:"routes,omitempty"`
	Mute     []string          `json:"mute_time_intervals,omitempty"`
	Active   []string          `json:"active_time_intervals,omitempty"`
}

// grower gives most routes a receiver of their own, so that one route's mistake is not hidden by another.
type grower struct {
	*rand.Rand
	receivers []string
}

func (g *grower) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *grower) receiver() string {
	name := fmt.Sprint("r", len(g.receivers))
	g.receivers = append(g.receivers, fmt.Sprintf(`{name: %s, webhook_configs: [{url: "http://127.0.0.1:9/"}]}`, name))
	return g.pick(name, name, name, name, name, "null")
}

func (g *grower) routes(depth int) (all []tree) {
	for range g.IntN(depth+1) + depth/3 {
		r := tree{Receiver: g.pick(g.receiver(), g.receiver(), g.receiver(), ""), Continue: g.IntN(5) < 2, Routes: g.routes(depth - 1)}
		for range (g.IntN(7) + 3) / 4 {
			name := g.pick("severity", "team", "env")
			value := g.pick(fewValues[name]...)
			pattern := g.pick(value+"|"+g.pick(fewValues[name]...), value[:1]+".*", ".+", ".*", value+"|")
			switch g.IntN(6) {
			case 0:
				r.Match = map[string]string{name: value}
			case 1:
				r.MatchRE = map[string]string{name: pattern}
			case 2:
				r.Matchers = append(r.Matchers, name+g.pick("=~", " !~ ")+strconv.Quote(pattern))
			default:
				r.Matchers = append(r.Matchers, name+g.pick("=", "!=", " != ")+g.pick(value, strconv.Quote(value), value, `""`))
			}
		}
		all = append(all, r)
	}
	return all
}

func TestRandomTreesRouteAsAmtoolSays(t *testing.T) {
	t.Parallel()
	for seed := range *trees {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			g := grower{rand.New(rand.NewPCG(uint64(seed), 7)), []string{`{name: "null"}`}}
			root := testkit.Must(json.Marshal(tree{Receiver: g.receiver(), Routes: g.routes(3 + seed%2)}))
			compareWithAmtool(t, fmt.Appendf(nil, "route: %s\nreceivers: [%s]\n", root, strings.Join(g.receivers, ", ")), fewValues.labelSets(g.Rand, 18))
		})
	}
}
