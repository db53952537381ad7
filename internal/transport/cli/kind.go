package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/transport/client"
)

// kind is a collection whose members are shown and deleted in the same way.
type kind[T any] struct {
	noun, path string
	// argument and sample stand for a member in a usage line and in an example.
	argument, sample string
	details          func(T)
	// presentOnly means that the API cannot show one as of another time.
	presentOnly bool
	// movesShifts means that an update or a deletion can change who is on call.
	movesShifts bool
}

func (k kind[T]) command() string {
	return strings.TrimSuffix(strings.Replace(k.path, "ies", "y", 1), "s")
}

func (k kind[T]) show(a *app) *cobra.Command {
	query := url.Values{}
	cmd := command("show "+k.argument, "Show one "+k.noun, fmt.Sprintf("muster %s show %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, client.Path(k.path, args[0])+"?"+query.Encode(), nil, k.details)
		})
	if !k.presentOnly {
		atFlag(cmd, query)
	}
	return alias(cmd, "get")
}

func (k kind[T]) update(a *app, example string, changes any) *cobra.Command {
	return command("update "+k.argument, "Change one "+k.noun+"; an empty value clears a field", example,
		func(ctx context.Context, args []string) error {
			path := client.Path(k.path, args[0])
			if k.movesShifts {
				return callMovingShifts(ctx, a, http.MethodPatch, path, changes, k.details)
			}
			return call(ctx, a, http.MethodPatch, path, changes, k.details)
		})
}

func (k kind[T]) delete(a *app) *cobra.Command {
	return command("delete "+k.argument, "Delete one "+k.noun, fmt.Sprintf("muster %s delete %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			path, done := client.Path(k.path, args[0]), a.done("Deleted %s %s.", k.noun, args[0])
			if k.movesShifts {
				return callMovingShifts(ctx, a, http.MethodDelete, path, nil, done)
			}
			return call(ctx, a, http.MethodDelete, path, nil, done)
		})
}
