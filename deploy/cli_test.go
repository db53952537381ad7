package deploy

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/transport/cli"
)

// help returns the usage of a command, or nothing if there is no such command.
func help(command ...string) string {
	var out strings.Builder
	cli.Main(append(command, "--help"), nil, &out, &out)
	if !strings.Contains(out.String(), "Usage:\n  muster "+strings.Join(command, " ")) {
		return ""
	}
	return out.String()
}

func flagsOf(usage string) []string { return captured(`(?m)^ +(?:-\w, )?--([\w-]+)`, usage) }

func TestEveryCommandAndFlagExists(t *testing.T) {
	// In a script or a unit, or at the end of a line that a reader is to type.
	call := regexp.MustCompile(`(?m)(?:^|\$\(|ExecStart=\S+/|(?:exec muster|MUSTER_DATA=\S+) )muster((?: [a-z][a-z-]*)+)(.*)`)
	var checked []string
	for path, text := range shipped(t) {
		// The Dockerfile gives commands as lists, the last of them to its entry point.
		text = strings.NewReplacer(`CMD ["muster", "`, "\nmuster ", `CMD ["`, "\nmuster ", `", "`, " ").Replace(text)
		for _, match := range call.FindAllStringSubmatch(text, -1) {
			command := strings.Fields(match[1])
			usage := help(command...)
			if checked = append(checked, command[0]); usage == "" {
				t.Errorf("%s runs muster%s, which is no command", path, match[1])
			}
			for _, flag := range captured(` --([\w-]+)`, match[2]) {
				if !slices.Contains(flagsOf(usage), flag) {
					t.Errorf("%s gives muster%s the unknown flag --%s", path, match[1], flag)
				}
			}
		}
	}
	for _, command := range []string{"serve", "health", "keygen", "whoami"} {
		if !slices.Contains(checked, command) {
			t.Errorf("no use of muster %s was found, so this test has lost sight of some files", command)
		}
	}
}

func TestEveryVariableIsRead(t *testing.T) {
	// The tokens have no flags, and the NATS configuration has variables and streams of its own.
	known := append(captured(`\b(MUSTER_\w+)`, read("nats/nats.conf")), "MUSTER_OWNER_TOKEN", "MUSTER_OPERATOR_TOKEN")
	for _, flag := range flagsOf(help("serve")) {
		known = append(known, "MUSTER_"+strings.ToUpper(strings.ReplaceAll(flag, "-", "_")))
	}
	for path, text := range shipped(t) {
		for _, variable := range captured(`\b(MUSTER_\w+)`, text) {
			if !slices.Contains(known, variable) && !slices.Contains(known, strings.TrimSuffix(variable, "_FILE")) {
				t.Errorf("%s sets %s, which nothing reads", path, variable)
			}
		}
	}
}
