package cli

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// A shell waits for a completion, so a slow server gives none.
const completionPatience = 2 * time.Second

// IDs all look alike, so only the newest alerts are worth offering.
const maxAlertsOffered = 30

// collections has the list that holds the values of each argument, and of each flag of that name.
var collections = func() map[string]string {
	paths := map[string]string{
		"user": "/users", "member": "/users", "team": "/teams", "parent": "/teams", "owner": "/teams", "role": "/roles", "custom-role": "/roles",
		"connector": "/connectors", "alert": "/alerts", "silence": "/silences", "page": "/status-pages",
	}
	for _, kind := range projections.Kinds() {
		paths[string(kind.Name)] = "/" + kind.Collection
	}
	return paths
}()

// placeholder returns the word of a command's usage line that stands for an argument, in lower case.
func placeholder(cmd *cobra.Command, index int) string {
	words := strings.Fields(cmd.Use)[1:]
	if index >= len(words) && !strings.Contains(cmd.Use, "...") {
		return ""
	}
	return strings.ToLower(strings.Trim(words[min(index, len(words)-1)], "[]."))
}

// namesFor returns what an argument or a flag can be, as far as the server says so quickly.
func (a *app) namesFor(ctx context.Context, word string) (names []string) {
	switch word {
	case "target", "fallback", "escalate-to":
		for _, kind := range []string{"team", "user", "schedule"} {
			for _, name := range a.namesFor(ctx, kind) {
				names = append(names, kind+":"+name)
			}
		}
		return names
	case "severity":
		return strings.Split(commands.OneOf(events.Severities()), ", ")
	case "channel":
		return strings.Split(commands.OneOf(channels.Names()), ", ")
	case "type":
		return strings.Split(commands.OneOf(events.Types()), ", ")
	}
	c, err := a.client()
	if err != nil || collections[word] == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, completionPatience)
	defer cancel()
	limit := largestPage
	if word == "alert" {
		limit = maxAlertsOffered
	}
	path := collections[word] + "?limit=" + strconv.Itoa(limit)
	list, _ := client.Call[views.List[struct{ ID, Slug, Username string }]](ctx, c, http.MethodGet, path, nil) // With no answer there are no names.
	for _, item := range list.Items {
		names = append(names, cmp.Or(item.Slug, item.Username, item.ID))
	}
	return names
}

// complete has the shell ask the server for the names that a client command and those below it take.
func (a *app) complete(cmd *cobra.Command) {
	names := func(cmd *cobra.Command, word, typed string) ([]string, cobra.ShellCompDirective) {
		if word == "file" || readEnvironment(cmd.Flags()) != nil {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return slices.DeleteFunc(a.namesFor(cmd.Context(), word), func(name string) bool { return !strings.HasPrefix(name, typed) }),
			cobra.ShellCompDirectiveNoFileComp
	}
	for _, sub := range cmd.Commands() {
		a.complete(sub)
	}
	if !cmd.HasSubCommands() {
		cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			return names(cmd, placeholder(cmd, len(args)), typed)
		}
	}
	cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
		// --role takes a base role, and an argument of that name a custom one.
		if collections[flag.Name] != "" && flag.Name != "role" || slices.Contains([]string{"target", "fallback", "escalate-to", "severity", "type"}, flag.Name) {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
				return names(cmd, flag.Name, typed)
			}) // The flag exists, and has no other.
		}
	})
}

// addCompletionCommand gives cobra's own commands their examples.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	examples := map[string]string{
		"bash": "source <(muster completion bash)", "zsh": `muster completion zsh > "${fpath[1]}/_muster"`,
		"fish": "muster completion fish | source", "powershell": "muster completion powershell | Out-String | Invoke-Expression",
	}
	for _, cmd := range root.Commands() {
		if cmd.Name() == "help" {
			cmd.Example = "  muster help team create"
		} else if cmd.Name() == "completion" {
			cmd.Example = "  " + examples["bash"]
			for _, shell := range cmd.Commands() {
				shell.Example = "  " + examples[shell.Name()]
			}
		}
	}
}
