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

// kind describes an API collection, such as teams. Its methods build the commands that collections have in common.
type kind[T any] struct {
	noun, path string
	// argument stands for an item in a usage line, and sample in an example.
	argument, sample string
	details          func(T)
	// presentOnly means that the API cannot show an item as it was in the past, so there is no --at flag.
	presentOnly bool
	// affectsOnCall means that an update or a deletion can change who is on call.
	affectsOnCall bool
}

func (k kind[T]) command() string {
	return strings.TrimSuffix(strings.Replace(k.path, "ies", "y", 1), "s")
}

func (k kind[T]) plural() string {
	if stem, ok := strings.CutSuffix(k.noun, "y"); ok {
		return stem + "ies"
	}
	return k.noun + "s"
}

// withArticle returns "a team" or "an incident". The article goes by sound, as in "a user" and "an SLA".
func (k kind[T]) withArticle() string {
	if k.noun == "SLA" || strings.ContainsAny(k.noun[:1], "aeio") {
		return "an " + k.noun
	}
	return "a " + k.noun
}

func (k kind[T]) show(a *app) *cobra.Command {
	query := url.Values{}
	cmd := command("show "+k.argument, "Show "+k.withArticle(), fmt.Sprintf("muster %s show %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, client.Path(k.path, args[0])+"?"+query.Encode(), nil, k.details)
		})
	if !k.presentOnly {
		atFlag(cmd, query)
	}
	return alias(cmd, "get")
}

func (k kind[T]) update(a *app, example string, changes any) *cobra.Command {
	return command("update "+k.argument, "Change "+k.withArticle()+"; an empty value clears a field", example,
		func(ctx context.Context, args []string) error {
			path := client.Path(k.path, args[0])
			if k.affectsOnCall {
				return callConfirmingOnCall(ctx, a, http.MethodPatch, path, changes, k.details)
			}
			return call(ctx, a, http.MethodPatch, path, changes, k.details)
		})
}

func (k kind[T]) delete(a *app) *cobra.Command {
	return command("delete "+k.argument, "Delete "+k.withArticle(), fmt.Sprintf("muster %s delete %s", k.command(), k.sample),
		func(ctx context.Context, args []string) error {
			path := client.Path(k.path, args[0])
			done := a.done("Deleted %s %s.", k.noun, args[0])
			if k.affectsOnCall {
				return callConfirmingOnCall(ctx, a, http.MethodDelete, path, nil, done)
			}
			return call(ctx, a, http.MethodDelete, path, nil, done)
		})
}
