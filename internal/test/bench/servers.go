package bench

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const musterName, alertmanagerName, relayName = "muster", "alertmanager", "bare relay"

// contender is a server that can be set up to send each team's alerts to its webhooks.
type contender struct {
	name  string
	start func(ctx context.Context, s *subject, dir string, teams [][]string) error
}

// subject is a contender that has been started.
type subject struct {
	// processes are those whose memory and time count.
	processes []*process
	send      sender
	// settle returns once the server has finished what it does in the background.
	settle func(context.Context) error
	stops  []func()
}

func (s *subject) atStop(stop func()) { s.stops = append(s.stops, stop) }

func (s *subject) stop() {
	for _, stop := range slices.Backward(s.stops) {
		stop()
	}
}

func (s *subject) add(p *process) {
	s.processes = append(s.processes, p)
	s.atStop(p.stop)
}

func (s *subject) usage() (sum result) {
	for _, p := range s.processes {
		sum.megabytes, sum.cpu, sum.wakes = sum.megabytes+float64(p.peakMemory())/1e6, sum.cpu+p.cpuTime(), sum.wakes+p.wakes()
	}
	return sum
}

func (s speed) contenders(w workload) ([]contender, error) {
	m := musterProgram(s.muster)
	if w.backlog.alerts > 0 {
		return []contender{{name: musterName}}, nil
	}
	if w.variants {
		return []contender{{musterName, m.alone}, {"over NATS", m.overNATS}, {"on PostgreSQL", m.onPostgres}, {"three nodes", m.inCluster}}, nil
	}
	contenders := []contender{{musterName, m.alone}, {relayName, startRelay}}
	if s.alertmanager == "off" {
		return contenders, nil
	}
	if _, err := exec.LookPath(s.alertmanager); err != nil {
		return nil, fmt.Errorf("%s is not installed; install Debian's package of that name, or give --alertmanager PATH or off", s.alertmanager)
	}
	return append(contenders, contender{alertmanagerName, s.startAlertmanager}), nil
}

// startAlertmanager makes each alert a group of its own that is sent at once, which is what Muster does.
func (s speed) startAlertmanager(ctx context.Context, server *subject, dir string, teams [][]string) error {
	var routes, receivers strings.Builder
	for team, webhooks := range teams {
		fmt.Fprintf(&routes, "{receiver: team%d, matchers: ['%s=%[1]d']}, ", team, teamLabel)
		fmt.Fprintf(&receivers, "- name: team%d\n  webhook_configs:\n  - url: %s\n", team, strings.Join(webhooks, "\n  - url: "))
	}
	config := fmt.Sprintf("route: {receiver: none, group_by: ['...'], group_wait: 0s, routes: [%s]}\nreceivers:\n- name: none\n%s", &routes, &receivers)
	file := filepath.Join(dir, "alertmanager.yml")
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		return err
	}
	return server.launch(ctx, dir, "/-/ready", len(teams), func(address string) []string {
		return []string{s.alertmanager, "--config.file=" + file, "--storage.path=" + dir, "--web.listen-address=" + address, "--cluster.listen-address="}
	})
}

// launch starts a server whose keys are the teams' numbers.
func (s *subject) launch(ctx context.Context, dir, readyPath string, teams int, commandLine func(address string) []string) error {
	p, err := launch(ctx, dir, readyPath, nil, commandLine)
	if err != nil {
		return err
	}
	s.add(p)
	keys := make([]string, teams)
	for team := range keys {
		keys[team] = strconv.Itoa(team)
	}
	s.asPrometheus(keys, p.url)
	return nil
}
