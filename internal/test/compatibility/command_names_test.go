package compatibility

import (
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/cli"
)

var (
	flagLine     = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`)
	variableNote = regexp.MustCompile(`\[\$(\w+)\]`)
	aliasLine    = regexp.MustCompile(`Aliases:\n +(.*)`)
)

func muster(t *testing.T, args ...string) string {
	t.Helper()
	var output strings.Builder
	testkit.Equal(t, "the exit code of "+strings.Join(args, " "), cli.Main(args, strings.NewReader(""), &output, &output), 0)
	return output.String()
}

// commandNames reads the help of a command, and of those below it.
func commandNames(t *testing.T, words ...string) []string {
	t.Helper()
	command, help := strings.Join(append([]string{"cli muster"}, words...), " "), muster(t, append(words, "--help")...)
	_, help, _ = strings.Cut(help, "Usage:")
	var flags []string
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		flags = append(flags, strings.Fields(match[1]+" "+match[2])...)
	}
	for _, match := range variableNote.FindAllStringSubmatch(help, -1) {
		flags = append(flags, "$"+match[1])
	}
	for _, match := range aliasLine.FindAllStringSubmatch(help, -1) {
		flags = append(flags, strings.Split("alias "+strings.ReplaceAll(match[1], ", ", ",alias "), ",")[1:]...)
	}
	names := []string{command}
	for _, flag := range flags {
		if flag != "-h" && flag != "--help" {
			names = append(names, command+" "+flag)
		}
	}
	for section := range strings.SplitSeq(help, "\n\n") {
		heading, lines, _ := strings.Cut(section, "\n")
		if strings.HasSuffix(heading, "Commands:") || heading == "Running a server:" || heading == "Using a server:" {
			for line := range strings.Lines(lines) {
				names = append(names, commandNames(t, append(words[:len(words):len(words)], strings.Fields(line)[0])...)...)
			}
		}
	}
	return names
}
