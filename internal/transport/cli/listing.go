package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

const maxPageSize = 1000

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

// command returns the command, and the query that its own flags can add to.
func (l listing[T]) command(a *app) (*cobra.Command, url.Values) {
	query := url.Values{}
	cmd := command(l.use, l.short, l.example, func(ctx context.Context, args []string) error {
		all, err := fetchPages(ctx, a, l.path(args), query, l.limit)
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
	cmd.Flags().IntVar(&l.limit, "limit", l.limit, "the maximum number of items to list; 0 for all")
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

// fetchPages reads up to limit items, page by page. It keeps them as raw JSON, so that --json also shows fields that this version does not know.
func fetchPages(ctx context.Context, a *app, path string, query url.Values, limit int) (all views.List[json.RawMessage], err error) {
	c, err := a.client()
	if err != nil {
		return all, err
	}
	all.Items = []json.RawMessage{}
	for {
		size := maxPageSize
		if limit > 0 {
			size = min(size, limit-len(all.Items))
		}
		query.Set("limit", strconv.Itoa(size))
		page, err := client.Call[views.List[json.RawMessage]](ctx, c, http.MethodGet, path+"?"+query.Encode(), nil)
		all.Items = append(all.Items, page.Items...)
		all.Next = page.Next
		if err != nil || page.Next == nil || len(all.Items) == limit {
			return all, err
		}
		query.Set("cursor", *page.Next)
	}
}

func fixedPath(segments ...string) func([]string) string {
	return func([]string) string { return client.Path(segments...) }
}

func subPath(collection, part string) func([]string) string {
	return func(args []string) string { return client.Path(collection, args[0], part) }
}

// userPath returns the path of one of a user's collections. With no argument, the user is the caller.
func userPath(collection string) func(args []string) string {
	return func(args []string) string { return client.Path("users", argOr(args, 0, commands.Self), collection) }
}
