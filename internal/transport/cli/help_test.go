package cli

import (
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestEveryCommandHasAnExampleThatItUnderstands(t *testing.T) {
	root := newRoot(&app{})
	addCompletionCommand(root)
	var walk func(*cobra.Command)
	walk = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) && !slices.ContainsFunc(cmd.Aliases, func(alias string) bool { return strings.Contains(cmd.Example, " "+alias+" ") }) {
			t.Errorf("%s has the example %q", cmd.CommandPath(), cmd.Example)
		}
		for _, flag := range regexp.MustCompile(` --([\w-]+)`).FindAllStringSubmatch(cmd.Example, -1) {
			if !cmd.HasSubCommands() && cmd.Flag(flag[1]) == nil {
				t.Errorf("the example of %s has --%s, which it does not take", cmd.CommandPath(), flag[1])
			}
		}
		for _, sub := range cmd.Commands() {
			walk(sub)
		}
	}
	walk(root)
}

func TestColourIsOnlyForATerminal(t *testing.T) {
	terminal, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		testkit.Missing(t, "a pseudo-terminal")
	}
	defer terminal.Close()
	t.Setenv("TERM", "xterm")
	t.Setenv("NO_COLOR", "")
	testkit.Equal(t, "on a terminal, and elsewhere", []string{colourize(terminal, red, "x"), colourize(io.Discard, red, "x")}, []string{"\x1b[31mx\x1b[0m", "x"})
	t.Setenv("NO_COLOR", "1")
	testkit.Equal(t, "with NO_COLOR", colourize(terminal, red, "x"), "x")
}
