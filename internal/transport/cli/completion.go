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

// completionTimeout is short because the shell blocks while it waits for completions.
const completionTimeout = 2 * time.Second

// maxAlertsOffered limits completion to the newest alerts, since IDs all look alike.
const maxAlertsOffered = 30

// collections maps the name of an argument or flag to the API path that lists its values.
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

// namesFor returns the possible values of an argument or flag. It returns none if the server does not respond in time.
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
	ctx, cancel := context.WithTimeout(ctx, completionTimeout)
	defer cancel()
	limit := maxPageSize
	if word == "alert" {
		limit = maxAlertsOffered
	}
	path := collections[word] + "?limit=" + strconv.Itoa(limit)
	type named struct{ ID, Slug, Username string }
	list, _ := client.Call[views.List[named]](ctx, c, http.MethodGet, path, nil) // An error leaves the list empty.
	for _, item := range list.Items {
		names = append(names, cmp.Or(item.Slug, item.Username, item.ID))
	}
	return names
}

// complete adds shell completion of names to a client command and its subcommands.
func (a *app) complete(cmd *cobra.Command) {
	names := func(cmd *cobra.Command, word, typed string) ([]string, cobra.ShellCompDirective) {
		if word == "file" || readEnvironment(cmd.Flags()) != nil {
			return nil, cobra.ShellCompDirectiveDefault
		}
		all := a.namesFor(cmd.Context(), word)
		matching := slices.DeleteFunc(all, func(name string) bool { return !strings.HasPrefix(name, typed) })
		return matching, cobra.ShellCompDirectiveNoFileComp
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
		// The flag --role takes a base role, but collections["role"] lists the custom roles.
		fromCollection := collections[flag.Name] != "" && flag.Name != "role"
		if fromCollection || slices.Contains([]string{"target", "fallback", "escalate-to", "severity", "type"}, flag.Name) {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
				return names(cmd, flag.Name, typed)
			}) // This cannot fail: the flag exists, and has no completion yet.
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
