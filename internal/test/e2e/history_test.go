package e2e

import (
	"path/filepath"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestHistoryBenchmarkFindsTheOpenAlertsAfterEachRestart(t *testing.T) {
	output := newMachine(t).run(0, "musterbench", "history", "--alerts=1200", "--open=30", "--muster="+filepath.Join(binDir, "muster"))
	testkit.Contains(t, output, "1200 resolved and 30 open alerts", "\nSIGKILL ", "\nSIGTERM ")
}
