package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/webhook"
)

// paged is a server whose source pages #soc, which has ana.
type paged struct {
	machine
	muster
	receiver  *testkit.Receiver
	host, key string
}

func newPaged(t *testing.T) paged {
	t.Helper()
	p := paged{machine: newMachine(t), receiver: testkit.NewReceiver(t)}
	p.muster = p.serve()
	p.Team("soc", p.receiver, "ana")
	p.host, p.key = strings.TrimPrefix(p.URL, "http://"), p.Source(`{"slug":"monitoring","team_label":"team"}`)
	return p
}

// snippet returns the first such block of the producers' page, pointed at this server.
func (p paged) snippet(heading, language string) string {
	return strings.NewReplacer("127.0.0.1:8080", p.host, "SOURCE_KEY", p.key).Replace(blocks(p.t, "docs/producers.md", heading, language)[0])
}

func (p paged) expect(message events.MessageType) webhook.Alert {
	p.t.Helper()
	hook := testkit.Receive(p.t, p.receiver.Arrived, "the "+string(message))
	testkit.Equal(p.t, "message", hook.Recipient.Username+" "+string(hook.Type), "ana "+string(message))
	return hook.Alerts[0]
}

func TestAmtoolPagesAndResolves(t *testing.T) {
	testkit.Program(t, "amtool")
	p := newPaged(t)
	command := strings.TrimSpace(p.snippet("amtool", "sh"))
	testkit.Equal(t, "output", p.run(0, "sh", "-ec", command), "")
	testkit.Equal(t, "summary", p.expect(events.MessagePage).Summary, "Disk full")
	p.run(0, "sh", "-ec", command+" --end="+time.Now().Add(-time.Second).UTC().Format(time.RFC3339))
	p.expect(events.MessageResolved)
	testkit.Contains(t, p.run(1, "sh", "-ec", strings.Replace(command, p.key, "wrong", 1)), "401")
}

func TestRealAlertmanagerPagesAndResolvesThroughEachOfItsReceivers(t *testing.T) {
	program := testkit.Program(t, "prometheus-alertmanager")
	testkit.Program(t, "amtool")
	for _, heading := range []string{"Alertmanager", "PagerDuty", "Opsgenie"} {
		t.Run(heading, func(t *testing.T) {
			t.Parallel()
			p, address := newPaged(t), testkit.FreeAddress(t)
			config := "route: {receiver: muster, group_by: [alertname], group_wait: 0s, group_interval: 1s}\n" + p.snippet(heading, "yaml")
			testkit.Check(t, os.WriteFile(filepath.Join(p.dir, "alertmanager.yml"), []byte(config), 0o600))
			alertmanager := p.start(program, "--config.file=alertmanager.yml", "--storage.path=alertmanager", "--web.listen-address="+address, "--cluster.listen-address=")
			alertmanager.Await(t, "Listening on")
			add := []string{"--alertmanager.url=http://" + address, "alert", "add", "DiskFull", "team=soc", "severity=critical", "instance=db-1"}
			p.run(0, "amtool", add...)
			page := p.expect(events.MessagePage)
			testkit.Contains(t, page.Summary, "DiskFull")
			testkit.Equal(t, "page", []string{string(page.Severity), page.Labels["instance"]}, []string{"critical", "db-1"})
			p.run(0, "amtool", append(add, "--end="+time.Now().UTC().Format(time.RFC3339Nano))...)
			p.expect(events.MessageResolved)
			testkit.Lacks(t, alertmanager.String(), "Notify attempt failed", "Notify for alerts failed")
			testkit.Equal(t, "rejections", testkit.List[views.Rejection](p.API, "/sources/monitoring/rejections"), nil)
		})
	}
}

func TestVendorsGoClientsPageAcknowledgeAndResolve(t *testing.T) {
	// Reading the source makes a change to it count for the test cache.
	testkit.Must(os.ReadFile("clients/main.go"))
	build := exec.CommandContext(t.Context(), "go", "build", "-o", binDir, ".")
	build.Dir = "clients"
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	p := newPaged(t)
	p.Want(200, "PATCH /sources/monitoring", `{"targets":["team:soc"]}`)
	program := filepath.Join(binDir, "clients")
	for _, vendor := range []string{"pagerduty", "opsgenie", "cloudevents-structured", "cloudevents-binary"} {
		testkit.Lacks(t, p.run(0, program, vendor, "trigger", p.host, p.key), "WARN", "ERRO")
		page := p.expect(events.MessagePage)
		testkit.Equal(t, vendor, []string{page.Summary, string(page.Severity)}, []string{"Disk full", "critical"})
		p.run(0, program, vendor, "acknowledge", p.host, p.key)
		p.expect(events.MessageAcknowledged)
		p.run(0, program, vendor, "resolve", p.host, p.key)
		p.expect(events.MessageResolved)
		testkit.Contains(t, p.run(1, program, vendor, "trigger", p.host, "a-wrong-key"), "401")
	}
}

func TestDocumentedCommandsOfTheOtherSendersPage(t *testing.T) {
	testkit.Program(t, "curl")
	for heading, summary := range map[string]string{"ilert": "Queue is full", "CloudEvents": "Backup failed", "Any other JSON": "Disk on db-1"} {
		t.Run(heading, func(t *testing.T) {
			p := newPaged(t)
			p.Want(200, "PATCH /sources/monitoring", `{"targets":["team:soc"]}`)
			p.env = append(p.env, "MUSTER_URL="+p.URL, "MUSTER_TOKEN="+ownerToken)
			p.run(0, "sh", "-ec", p.snippet(heading, "sh"))
			testkit.Equal(t, "summary", p.expect(events.MessagePage).Summary, summary)
		})
	}
}
