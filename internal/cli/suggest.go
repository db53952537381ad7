package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/spelling"
)

// A word that is further than this from every choice is no typing mistake.
const mostEdits = 2

func nearest(word string, choices []string) string {
	distance := func(choice string) int { return spelling.Distance(word, choice) }
	if found := spelling.Nearest(choices, 1, distance); len(found) > 0 && distance(found[0]) <= min(mostEdits, len(word)-1) {
		return found[0]
	}
	return ""
}

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	if near := nearest(unknown.GetSpecifiedName(), names); near != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, near)
	}
	return err
}

// suggestName adds to a 404 the nearest name that the caller may see, for an argument that is none of them.
func (a *app) suggestName(ctx context.Context, cmd *cobra.Command, err error) error {
	if problem, ok := errors.AsType[*httpdoor.Problem](err); !ok || problem.Status != http.StatusNotFound {
		return err
	}
	for i, arg := range cmd.Flags().Args() {
		if names := a.namesFor(ctx, placeholder(cmd, i)); !slices.Contains(names, arg) && nearest(arg, names) != "" {
			return fmt.Errorf("%w. Did you mean %s?", err, nearest(arg, names))
		}
	}
	return err
}
