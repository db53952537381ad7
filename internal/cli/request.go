package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/views"
)

const largestPage = 1000

// call makes one request, and prints its answer with show, as JSON, or as a dry run.
func call[T any](ctx context.Context, a *app, method, path string, body any, show func(T)) error {
	c, err := a.client()
	if err != nil {
		return err
	}
	dryRun := a.dryRun && method != http.MethodGet
	if dryRun {
		path += "?dry_run=true"
	}
	data, err := c.Do(ctx, method, path, body)
	switch {
	case err != nil:
		return err
	case a.json:
		return a.printJSON(data)
	case dryRun:
		return decodeAndShow(data, a.showDryRun)
	}
	return decodeAndShow(data, show)
}

func decodeAndShow[T any](data []byte, show func(T)) error {
	answer, err := client.Decode[T](data)
	if err == nil {
		show(answer)
	}
	return err
}

// show prints an answer that has been decoded already, as JSON or with asText.
func show[T any](a *app, answer T, asText func(T)) error {
	if !a.json {
		asText(answer)
		return nil
	}
	data, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return a.printJSON(data)
}

// done shows a write whose answer has nothing more to tell.
func (a *app) done(format string, args ...any) func(struct{}) {
	return func(struct{}) { a.say(format, args...) }
}

// listing is a command that fetches pages and prints them as a table.
type listing[T any] struct {
	use, short, example string
	path                func(args []string) string
	columns             []column[T]
	// empty is printed instead of a table without rows.
	empty string
	// limit is the default of --limit. Zero lists everything.
	limit int
}

func at(segments ...string) func([]string) string {
	return func([]string) string { return client.Path(segments...) }
}

// command returns the command, and the query that its own flags can add to.
func (l listing[T]) command(a *app) (*cobra.Command, url.Values) {
	query := url.Values{}
	cmd := command(l.use, l.short, l.example, func(ctx context.Context, args []string) error {
		all, err := fetch(ctx, a, l.path(args), query, l.limit)
		if err != nil {
			return err
		}
		data, err := json.Marshal(all)
		if err != nil {
			return err
		}
		if a.json {
			return a.printJSON(data)
		}
		return decodeAndShow(data, func(list views.List[T]) { l.show(a, list) })
	})
	cmd.Flags().IntVar(&l.limit, "limit", l.limit, "the most to list; 0 for all")
	return cmd, query
}

func (l listing[T]) show(a *app, list views.List[T]) {
	if len(list.Items) == 0 {
		a.say("%s", l.empty)
		return
	}
	printTable(a, l.columns, list.Items)
	if list.Next != nil {
		fmt.Fprintln(a.errOut, "There are more; --limit 0 lists them all.")
	}
}

// fetch keeps the items as the server wrote them, so that --json shows fields that this version does not know.
func fetch(ctx context.Context, a *app, path string, query url.Values, limit int) (all views.List[json.RawMessage], err error) {
	c, err := a.client()
	if err != nil {
		return all, err
	}
	all.Items = []json.RawMessage{}
	for {
		size := largestPage
		if limit > 0 {
			size = min(size, limit-len(all.Items))
		}
		query.Set("limit", strconv.Itoa(size))
		page, err := client.Call[views.List[json.RawMessage]](ctx, c, http.MethodGet, path+"?"+query.Encode(), nil)
		all.Items, all.Next = append(all.Items, page.Items...), page.Next
		if err != nil || page.Next == nil || len(all.Items) == limit {
			return all, err
		}
		query.Set("cursor", *page.Next)
	}
}

// kind is a collection whose members are shown and deleted in the same way.
type kind[T any] struct {
	noun, path string
	// argument and sample stand for a member in a usage line and in an example.
	argument, sample string
	details          func(T)
}

func (k kind[T]) show(a *app) *cobra.Command {
	query := url.Values{}
	cmd := command("show "+k.argument, "Show one "+k.noun, fmt.Sprintf("muster %s show %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, client.Path(k.path, args[0])+"?"+query.Encode(), nil, k.details)
		})
	if k.path != "alerts" && k.path != "connectors" {
		atFlag(cmd, query)
	}
	return alias(cmd, "get")
}

func atFlag(cmd *cobra.Command, query url.Values) {
	queryFlag(cmd, query, "at", "at", "as of this time, in UTC unless it names a zone, or one like -2h")
}

func (k kind[T]) delete(a *app) *cobra.Command {
	return command("delete "+k.argument, "Delete one "+k.noun, fmt.Sprintf("muster %s delete %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path(k.path, args[0]), nil, a.done("Deleted %s %s.", k.noun, args[0]))
		})
}

func (k kind[T]) update(a *app, example string, changes any) *cobra.Command {
	return command("update "+k.argument, "Change one "+k.noun+"; an empty value clears a field", example,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPatch, client.Path(k.path, args[0]), changes, k.details)
		})
}

func (k kind[T]) command() string {
	return strings.TrimSuffix(strings.Replace(k.path, "ies", "y", 1), "s")
}
