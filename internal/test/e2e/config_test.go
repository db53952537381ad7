package e2e

import (
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestConfigurationPageWorks(t *testing.T) {
	t.Parallel()
	output, receiver := follow(t, "configuration.md")
	testkit.Contains(t, output, "cleo starts being paged for alerts from prom")
	testkit.Lacks(t, output, receiver.URL)
}

func TestApplyListsEveryFaultAndPlanFindsDrift(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken)
	m.serve()
	piped := func(code int, text, command string) string {
		t.Helper()
		return m.run(code, "sh", "-c", "muster "+command+" -f - <<'END'\n"+text+"\nEND")
	}
	testkit.Contains(t, piped(1, "users:\n- username: ben\nteams:\n- slug: soc\n  descriptn: x\n  members:\n  - bne", "apply"),
		"stdin:5: \"descriptn\" is not a field of teams; did you mean description?\n",
		"stdin:7: members: there is no user \"bne\"; did you mean ben?\nmuster: 2 errors; nothing was changed")
	// Here the server finds nothing wrong with the rest.
	testkit.Contains(t, piped(1, "teams: [{slug: soc, colour: red}]", "apply"), "1 error;")
	const good = "teams: [{slug: soc}]"
	testkit.Contains(t, piped(3, good, "plan --check"), "Plan: 1 to create")
	testkit.Contains(t, piped(0, good, "apply --dry-run --json"), `"dry_run": true`, `"action": "create"`)
	testkit.Contains(t, piped(0, good, "apply"), "Applied: 1 created")
	testkit.Contains(t, m.run(0, "sh", "-c", "muster export --json | muster plan --prune --check -f -"), "No changes.")
	testkit.Contains(t, piped(0, "teams: []", "apply"), "--prune would delete these):\n  team soc")
	testkit.Contains(t, piped(0, "teams: []", "apply --prune"), "- team soc")
	testkit.Contains(t, m.run(2, "muster", "apply", "muster.yaml"), "with -f")
}
