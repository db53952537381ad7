package cli

import (
	"context"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) doctor() *cobra.Command {
	var errorsOnly bool
	cmd := command("doctor", "Find settings that could lose a page; exit with 3 if there are any", "muster doctor\nmuster doctor --errors-only --json",
		func(ctx context.Context, _ []string) error {
			found, err := fetchJSON[views.List[doctor.Finding]](ctx, a, http.MethodGet, "/doctor", nil)
			if err != nil {
				return err
			}
			found.Items = slices.DeleteFunc(found.Items, func(f doctor.Finding) bool { return errorsOnly && f.Level != doctor.Error })
			if err := show(a, found, a.showFindings); err != nil || len(found.Items) == 0 {
				return err
			}
			return exitFound
		})
	cmd.Flags().BoolVar(&errorsOnly, "errors-only", false, "leave the warnings out")
	return cmd
}

func (a *app) showFindings(found views.List[doctor.Finding]) {
	failures := 0
	for _, f := range found.Items {
		shade := yellow
		if f.Level == doctor.Error {
			shade = red
			failures++
		}
		a.sayIn(shade, "%s: %s", f.Level, f.Text)
		a.say("  Cost: %s", f.Cost)
		a.say("  Fix:  %s", f.Fix)
		a.say("")
	}
	if len(found.Items) == 0 {
		a.sayIn(green, "Nothing found.")
	} else {
		a.say("%s and %s.", count(failures, "error"), count(len(found.Items)-failures, "warning"))
	}
}
