package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

const prometheusConfig = `
global: {scrape_interval: 200ms, scrape_timeout: 200ms, evaluation_interval: 200ms}
rule_files: [rules.yml]
scrape_configs: [{job_name: disks, static_configs: [{targets: [%q]}]}]
`

const prometheusRules = `
groups:
- name: disks
  rules:
  - {alert: DiskFull, expr: disk_full == 1, labels: {severity: critical}, annotations: {summary: The disk is full}}
`

func TestRealPrometheusPagesATeamAndTellsItOfTheResolution(t *testing.T) {
	program := testkit.Program(t, "prometheus")
	m, receiver := newMachine(t), testkit.NewReceiver(t)
	server := m.serve()
	server.Team("soc", receiver, "ana", "ben")
	key := server.Source(`{"slug":"prometheus","targets":["team:soc"]}`)

	var full atomic.Int64
	full.Store(1)
	disk := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		fmt.Fprintln(w, "disk_full", full.Load())
	}))
	defer disk.Close()
	documented := blocks(t, "docs/producers.md", "Prometheus", "yaml")[0]
	alerting := strings.NewReplacer("127.0.0.1:8080", strings.TrimPrefix(server.URL, "http://"), "SOURCE_KEY", key).Replace(documented)
	testkit.Check(t, os.WriteFile(filepath.Join(m.dir, "prometheus.yml"), []byte(fmt.Sprintf(prometheusConfig, disk.Listener.Addr())+alerting), 0o600))
	testkit.Check(t, os.WriteFile(filepath.Join(m.dir, "rules.yml"), []byte(prometheusRules), 0o600))
	m.start(program, "--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", "--web.listen-address=127.0.0.1:0", "--rules.alert.resend-delay=1s")

	page := receiver.Expect(t, "ana page The disk is full", "ben page The disk is full")[0].Alerts[0]
	testkit.Equal(t, "the page", []string{string(page.Severity), page.Labels["alertname"]}, []string{"critical", "DiskFull"})
	full.Store(0)
	receiver.Expect(t, "ana resolved The disk is full", "ben resolved The disk is full")
	// A lease that merely lapsed would have been resolved by the system.
	testkit.Contains(t, server.Want(http.StatusOK, "GET /alerts/"+string(page.ID), "").Body, `"resolved_by":{"type":"source"`, `"count":1`)
}
