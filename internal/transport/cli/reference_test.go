package cli

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

var update = flag.Bool("update", false, "rewrite the reference in docs")

const referenceIntro = `<!-- Generated from the code by make generate. Do not edit. -->
# CLI reference

This page lists every command and flag. ` + "`muster COMMAND --help`" + ` prints the same. [API and CLI](api.md#the-cli) explains output and exit codes.

`

func TestReferenceIsUpToDate(t *testing.T) {
	root := newRoot(&app{})
	var page strings.Builder
	page.WriteString(referenceIntro + "| Command | Purpose |\n| --- | --- |\n")
	for _, cmd := range root.Commands() {
		fmt.Fprintf(&page, "| [`%s`](#muster-%[1]s) | %s |\n", cmd.Name(), cell(cmd.Short))
	}
	page.WriteString("\n## Common flags\n\nEvery command that talks to a server takes these flags.\n")
	alerts, _, err := root.Find([]string{"alert"})
	testkit.Check(t, err)
	writeFlags(&page, alerts.PersistentFlags())
	for _, cmd := range root.Commands() {
		writeCommand(&page, cmd, "##")
	}
	testkit.Generated(t, "../../../docs/cli.md", page.String(), *update)
}

func writeCommand(page *strings.Builder, cmd *cobra.Command, heading string) {
	fmt.Fprintf(page, "\n%s %s\n\n%s.\n", heading, cmd.CommandPath(), cmd.Short)
	if !cmd.HasSubCommands() {
		usage := strings.TrimSuffix(cmd.UseLine(), " [flags]")
		if usage != cmd.CommandPath() {
			fmt.Fprintf(page, "Usage: `%s`\n", usage)
		}
		fmt.Fprintf(page, "\n```text\n%s\n```\n", strings.ReplaceAll(strings.TrimSpace(cmd.Example), "\n  ", "\n"))
	}
	writeFlags(page, cmd.LocalNonPersistentFlags())
	for _, sub := range cmd.Commands() {
		writeCommand(page, sub, "###")
	}
}

func writeFlags(page *strings.Builder, flags *pflag.FlagSet) {
	if !flags.HasAvailableFlags() {
		return
	}
	page.WriteString("\n| Flag | Meaning |\n| --- | --- |\n")
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		valueName, usage := pflag.UnquoteUsage(f)
		name := strings.TrimSpace("--" + f.Name + " " + valueName)
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			usage += " (default `" + f.DefValue + "`)"
		}
		fmt.Fprintf(page, "| `%s` | %s |\n", name, cell(usage))
	})
}

func cell(text string) string { return strings.NewReplacer("|", `\|`, "\n", " ").Replace(text) }
