package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

// agrees asks a question on standard error. No answer is no.
func (a *app) agrees(ctx context.Context, question string) bool {
	fmt.Fprintf(a.errOut, "%s [y/N] ", plain(question))
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(a.in).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}

// withOnCallYes adds the flag that confirmOnCallChanges reads.
func (a *app) withOnCallYes(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVarP(&a.yes, "yes", "y", false, "do not ask before changing who is on call, or taking something away")
	return cmd
}

// confirmOnCallChanges says who a request would take off call and put on. It lists the other losses, and asks, only at a terminal, so that scripts run on.
func (a *app) confirmOnCallChanges(ctx context.Context, method, path string, body any) error {
	if a.dryRun {
		return nil
	}
	run, err := ask[views.DryRun](ctx, a, method, path+"?dry_run=true", body)
	interactive := isTerminal(a.in) && isTerminal(a.errOut) && !a.json
	if !interactive {
		run.Losses = nil
	}
	if err != nil || len(run.OnCallChanges)+len(run.Losses) == 0 {
		return err
	}
	// This goes where it cannot mix with --json.
	(&app{out: a.errOut}).showConsequences(run)
	if interactive && !a.yes && !a.agrees(ctx, "Go ahead?") {
		return errors.New("nothing was changed; answer y, or give --yes to skip the question")
	}
	return nil
}

// callMovingShifts is call for a request that can change who is on call.
func callMovingShifts[T any](ctx context.Context, a *app, method, path string, body any, show func(T)) error {
	if err := a.confirmOnCallChanges(ctx, method, path, body); err != nil {
		return err
	}
	return call(ctx, a, method, path, body, show)
}

// showConsequences prints who goes on or off call, and all else that is taken away.
func (a *app) showConsequences(run views.DryRun) {
	texts := lossTexts(run.Losses)
	for _, change := range run.OnCallChanges {
		if !slices.Contains(texts, change.String()) {
			texts = append(texts, change.String())
		}
	}
	for _, text := range texts {
		a.say("With this change, %s.", text)
	}
}

func lossTexts(losses []views.Loss) (texts []string) {
	for _, loss := range losses {
		texts = append(texts, loss.Text)
	}
	return texts
}
