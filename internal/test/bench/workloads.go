package bench

import (
	"fmt"
	"time"

	"github.com/muster-oncall/muster/notifier/ntfy"
)

// stream is the alerts for one team. Each is distinct.
type stream struct {
	alerts, producers, members int
	// every is the gap between alerts. With none, the producers post as fast as they are answered.
	every time.Duration
	// batch is the number of alerts in a request, if that is more than one.
	batch int
	// hangs makes the team's webhooks never answer.
	hangs bool
}

// workload is one row of the comparison.
type workload struct {
	name     string
	measured stream
	// beside is another team's stream, which only disturbs.
	beside stream
	// backlog takes the place of both streams, and is run on Muster alone.
	backlog backlog
	// variants adds Muster's other ways of running.
	variants bool
	targets  []target
}

// figures are a workload's typical results.
type figures struct {
	muster, alertmanager, relay result
	// fanout is Muster's result in the workload of that name.
	fanout result
}

// target is a bound on one figure.
type target struct {
	what        string
	least, most float64
	figure      func(figures) float64
}

const fanoutName = "fanout"

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func workloads() []workload {
	full := func(alerts int) stream { return stream{alerts: alerts, producers: 32, members: 5} }
	probe := stream{alerts: 100, producers: 8, members: 1, every: 50 * time.Millisecond}
	slowest := func(most float64) []target {
		return []target{{what: "the slowest delivery, in ms", most: most, figure: func(f figures) float64 { return milliseconds(f.muster.slowest) }}}
	}
	behind := func(name string, b backlog) workload {
		return workload{name: name, backlog: b, targets: slowest(milliseconds(b.maxWait()))}
	}
	return []workload{
		{name: fanoutName, measured: full(10_000), targets: []target{
			{what: "the rate, over Alertmanager's", least: 2.5, figure: func(f figures) float64 { return f.muster.rate / f.alertmanager.rate }},
			{what: "the rate, over the relay's", least: 0.5, figure: func(f figures) float64 { return f.muster.rate / f.relay.rate }},
			{what: "the memory, over Alertmanager's", most: 0.5, figure: func(f figures) float64 { return f.muster.megabytes / f.alertmanager.megabytes }},
		}},
		{name: "steady", measured: stream{alerts: 2000, producers: 32, members: 5, every: 5 * time.Millisecond}, targets: []target{
			{what: "the p99, over Alertmanager's", most: 1, figure: func(f figures) float64 { return float64(f.muster.p99) / float64(f.alertmanager.p99) }},
		}},
		{name: "long", measured: full(100_000), targets: []target{
			{what: "the rate, over that of " + fanoutName, least: 0.8, figure: func(f figures) float64 { return f.muster.rate / f.fanout.rate }},
			{what: "the read models' lag, in ms", most: 5000, figure: func(f figures) float64 { return milliseconds(f.muster.lag) }},
		}},
		{name: "crowd", measured: stream{alerts: 1, producers: 1, members: 10_000}, targets: slowest(2000)},
		{name: "flood", measured: probe, beside: full(30_000), targets: slowest(250)},
		{name: "batch-flood", measured: probe, beside: stream{alerts: 30_000, producers: 4, members: 5, batch: 1000}, targets: slowest(250)},
		{name: "hang", measured: probe, beside: stream{alerts: 1000, producers: 8, members: 5, every: 5 * time.Millisecond, hangs: true}, targets: slowest(250)},
		behind("backlog", backlog{alerts: 10_000, members: 1, answerAfter: 300 * time.Millisecond}),
		behind("connector", backlog{alerts: 50, members: 200, turn: ntfy.Channel{}.Limits().Connector.Every}),
		{name: "idle", targets: []target{{what: "the memory, in MB", most: 60, figure: func(f figures) float64 { return f.muster.megabytes }}}},
		{name: "variants", measured: full(10_000), variants: true},
	}
}

func (s stream) String() string {
	text := fmt.Sprintf("%d alerts from %d producers to %d webhooks", s.alerts, s.producers, s.members)
	switch {
	case s.alerts == 0:
		return fmt.Sprintf("no alert for %s", idleTime)
	case s.hangs:
		text += " that hang"
	case s.batch > 1:
		text += fmt.Sprintf(", %d to a request", s.batch)
	}
	if s.every > 0 {
		text += fmt.Sprintf(", one every %s", s.every)
	}
	return text
}

func (w workload) String() string {
	if w.backlog.alerts > 0 {
		return fmt.Sprintf("%s: %s", w.name, w.backlog)
	}
	if w.beside.alerts > 0 {
		return fmt.Sprintf("%s: %s; beside %s", w.name, w.measured, w.beside)
	}
	return fmt.Sprintf("%s: %s", w.name, w.measured)
}

// shrunk divides a workload's size, for a quick look.
func (w workload) shrunk(divisor int) workload {
	if w.backlog.alerts > 0 {
		w.backlog.alerts = max(w.backlog.alerts/divisor, 1)
	}
	for _, s := range []*stream{&w.measured, &w.beside} {
		if s.alerts > 1 {
			s.alerts = max(s.alerts/divisor, 1)
		} else if s.alerts == 1 {
			s.members = max(s.members/divisor, 1)
		}
	}
	return w
}
