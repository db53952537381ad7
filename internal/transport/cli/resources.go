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

// manual is what the help and the list of one kind of resource say.
type manual[T any] struct {
	// create and update are the flags of an example.
	create, update string
	// next is said after one has been created.
	next    func(T) string
	columns []column[T]
}

// resourceCommands returns those that every kind of resource has. flags binds a command to a body, and returns its slug.
func resourceCommands[T, Changes any](a *app, k kind[T], m manual[T], flags func(*cobra.Command, *Changes) **string) []*cobra.Command {
	var in, changes Changes
	var slug **string
	example := strings.TrimSpace(fmt.Sprintf("muster %s create %s %s", k.command(), k.sample, m.create))
	create := command("create SLUG", "Create one "+k.noun, example, func(ctx context.Context, args []string) error {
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
		use: "list", short: "List each " + k.noun, example: "muster " + k.command() + " list", path: at(k.path), columns: columns,
		empty: "There is no " + k.noun + ". Create one like this: " + createExample,
	}.command(a)
	resourceListFlags(list, query)
	return list
}

func resourceListFlags(cmd *cobra.Command, query url.Values) {
	filterFlag(cmd, query)
	atFlag(cmd, query)
	queryFlag(cmd, query, "search", "q", "text in the slug or the name")
}

func commonFlags(cmd *cobra.Command, name *commands.Clearable, owners *[]string) {
	textFlag(cmd, name, "name", "string", "its name")
	listFlag(cmd, owners, "owner", "team", "a team that owns it")
}
