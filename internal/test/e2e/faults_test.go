package e2e

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	// As for the CLI, a change to the benchmark must count for the test cache.
	_ "github.com/muster-oncall/muster/internal/test/bench"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestClusterLosesNothingToAnyKindOfFault(t *testing.T) {
	if runtime.GOOS != "linux" || testing.Short() {
		t.Skip("skipped: this test takes over a minute, and needs Linux")
	}
	// It outlasts the patience of machine.run, and bounds its own waits.
	cmd := exec.CommandContext(t.Context(), filepath.Join(binDir, "musterbench"), "faults", "--rounds=10", "--muster="+filepath.Join(binDir, "muster"))
	output, err := cmd.CombinedOutput()
	if strings.Contains(string(output), "PostgreSQL is not installed") {
		testkit.Missing(t, "PostgreSQL's programs")
	}
	t.Logf("\n%s", output)
	testkit.Check(t, err)
	kinds := []string{"kill-node", "pause-node", "stop-node", "cut-link", "silence-link", "kill-nats", "pause-nats", "damage-nats", "stop-postgres"}
	if !strings.Contains(string(output), "needs to mount a tmpfs") {
		kinds = append(kinds, "fill-nats")
	}
	for _, kind := range kinds {
		if !regexp.MustCompile(`(?m)^` + kind + ` +[12] +[1-9]\d* +0 `).Match(output) {
			t.Errorf("%s has no row with accepted alerts and no loss", kind)
		}
	}
}
