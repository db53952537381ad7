package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// Alertmanager sends no resolution for an alert that ends while it is silenced.
func TestNextEpisodePagesThoughAlertmanagerNeverResolvedTheLast(t *testing.T) {
	t.Parallel()
	program := testkit.Program(t, "prometheus-alertmanager")
	testkit.Program(t, "amtool")
	p, address := newPaged(t), testkit.FreeAddress(t)
	config := "route: {receiver: muster, group_by: [team], group_wait: 0s, group_interval: 1s}\n" + p.snippet("Alertmanager", "yaml")
	testkit.Check(t, os.WriteFile(filepath.Join(p.dir, "alertmanager.yml"), []byte(config), 0o600))
	p.start(program, "--config.file=alertmanager.yml", "--storage.path=alertmanager", "--web.listen-address="+address, "--cluster.listen-address=").Await(t, "Listening on")
	amtool := func(args ...string) string {
		return strings.TrimSpace(p.run(0, "amtool", append([]string{"--alertmanager.url=http://" + address}, args...)...))
	}
	now := func() string { return time.Now().UTC().Format(time.RFC3339Nano) }

	began := "--start=" + now()
	amtool("alert", "add", "DiskFull", "team=soc", began)
	first := p.expect(events.MessagePage).ID
	p.Want(http.StatusOK, "POST /alerts/"+string(first)+"/acknowledge", "")
	p.expect(events.MessageAcknowledged)

	silence := amtool("silence", "add", "alertname=DiskFull", "--author=ana", "--comment=Mending it")
	amtool("alert", "add", "DiskFull", "team=soc", began, "--end="+now())
	// This one's page shows that the group has been flushed, and the silenced resolution dropped.
	amtool("alert", "add", "Other", "team=soc")
	testkit.Equal(t, "the other alert", p.expect(events.MessagePage).Summary, "Other")
	testkit.Contains(t, p.Want(http.StatusOK, "GET /alerts/"+string(first), "").Body, `"state":"acknowledged"`)
	amtool("silence", "expire", silence)

	amtool("alert", "add", "DiskFull", "team=soc", "--start="+now())
	next := p.expect(events.MessagePage)
	if next.Summary != "DiskFull" || next.ID == first {
		t.Errorf("the page is for %s %q; the first was for %s", next.ID, next.Summary, first)
	}
	testkit.Contains(t, p.Want(http.StatusOK, "GET /alerts/"+string(first)+"/timeline", "").Body, "began a new episode")
}
