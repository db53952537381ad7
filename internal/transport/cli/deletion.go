package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

// deletion is a request that shows its impact and asks before it is made.
type deletion struct {
	method, path string
	body         any
	what, done   string
}

func (a *app) deleteCommand(use, short, example string, describe func(args []string) deletion) *cobra.Command {
	return command(use, short, example, func(ctx context.Context, args []string) error {
		d := describe(args)
		if !a.yes && !a.dryRun {
			if err := a.confirm(ctx, d); err != nil {
				return err
			}
		}
		return call(ctx, a, d.method, d.path, d.body, a.done("Deleted %s.%s", d.what, d.done))
	})
}

func (a *app) confirm(ctx context.Context, d deletion) error {
	run, err := ask[views.DryRun](ctx, a, d.method, d.path+"?dry_run=true", d.body)
	if err != nil {
		return err
	}
	// The question goes where it cannot mix with --json.
	aside := &app{out: a.errOut}
	aside.showConsequences(run)
	aside.showImpact(run.Impact)
	if !a.agrees(ctx, "Delete "+d.what+"?") {
		return errors.New("nothing was deleted; answer y, or give --yes to skip the question")
	}
	a.yes = true
	return nil
}
