package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/internal/parse/spelling"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	if near := spelling.Likely(unknown.GetSpecifiedName(), names); near != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, near)
	}
	return err
}

// suggestName adds "Did you mean" to a 404, if an argument is close to a name that the caller may see.
func (a *app) suggestName(ctx context.Context, cmd *cobra.Command, err error) error {
	if problem, ok := errors.AsType[*httpapi.Problem](err); !ok || problem.Status != http.StatusNotFound {
		return err
	}
	for i, arg := range cmd.Flags().Args() {
		names := a.namesFor(ctx, placeholder(cmd, i))
		if slices.Contains(names, arg) {
			continue
		}
		if near := spelling.Likely(arg, names); near != "" {
			return fmt.Errorf("%w. Did you mean %s?", err, near)
		}
	}
	return err
}
