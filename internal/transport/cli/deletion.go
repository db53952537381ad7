package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

// deletion is a request that deletes something. Its impact is shown, and confirmed, before it is sent.
type deletion struct {
	method, path string
	body         any
	// what names the deleted thing, and advice is printed after the deletion.
	what, advice string
}

func (a *app) deleteCommand(use, short, example string, describe func(args []string) deletion) *cobra.Command {
	return command(use, short, example, func(ctx context.Context, args []string) error {
		d := describe(args)
		if !a.yes && !a.dryRun {
			if err := a.confirm(ctx, d); err != nil {
				return err
			}
		}
		return call(ctx, a, d.method, d.path, d.body, a.done("Deleted %s.%s", d.what, d.advice))
	})
}

func (a *app) confirm(ctx context.Context, d deletion) error {
	run, err := fetchJSON[views.DryRun](ctx, a, d.method, d.path+"?dry_run=true", d.body)
	if err != nil {
		return err
	}
	stderr := a.stderrPrinter()
	stderr.showConsequences(run)
	stderr.showImpact(run.Impact)
	if !a.askYesNo(ctx, "Delete "+d.what+"?") {
		return errors.New("nothing was deleted; answer y, or pass --yes to skip the question")
	}
	a.yes = true
	return nil
}
