package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
)

// resourceHelp holds the help examples and the table columns for one kind of resource.
type resourceHelp[T any] struct {
	// create and update are the flags of an example.
	create, update string
	// next returns the hint that is printed after a resource is created.
	next    func(T) string
	columns []column[T]
}

// resourceCommands returns the commands that every kind of resource has.
// flags binds a command's flags to a request body, and returns the address of the body's slug field.
func resourceCommands[T, Changes any](a *app, k kind[T], m resourceHelp[T], flags func(*cobra.Command, *Changes) **string) []*cobra.Command {
	var in, changes Changes
	var slug **string
	example := strings.TrimSpace(fmt.Sprintf("muster %s create %s %s", k.command(), k.sample, m.create))
	create := command("create SLUG", "Create "+k.withArticle(), example, func(ctx context.Context, args []string) error {
		*slug = &args[0]
		return call(ctx, a, http.MethodPost, "/"+k.path, in, func(created T) { a.say("Created the %s %s. %s", k.noun, args[0], m.next(created)) })
	})
	slug = flags(create, &in)
	update := k.update(a, fmt.Sprintf("muster %s update %s %s", k.command(), k.sample, m.update), &changes)
	optionalFlag(update, flags(update, &changes), "slug", "a new slug")
	return append(k.ownershipCommands(a), create, k.list(a, example, m.columns), k.show(a), update, k.delete(a))
}

func (k kind[T]) list(a *app, createExample string, columns []column[T]) *cobra.Command {
	list, query := listing[T]{
		use: "list", short: "List " + k.plural(), example: "muster " + k.command() + " list", path: fixedPath(k.path), columns: columns,
		empty: "No " + k.plural() + ". Create one like this: " + createExample,
	}.command(a)
	resourceListFlags(list, query)
	return list
}

func resourceListFlags(cmd *cobra.Command, query url.Values) {
	filterFlag(cmd, query)
	atFlag(cmd, query)
	queryFlag(cmd, query, "search", "q", "search for this text in the slug and the name")
}

func commonFlags(cmd *cobra.Command, name *commands.Clearable, owners *[]string) {
	textFlag(cmd, name, "name", "string", "the display name")
	listFlag(cmd, owners, "owner", "team", "an owning team")
}
