package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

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

// confirmOnCallChanges says who a request would take off call and put on. It lists the other losses, and asks, only at a terminal, so that scripts run on.
func (a *app) confirmOnCallChanges(ctx context.Context, method, path string, body any) error {
	if a.dryRun {
		return nil
	}
	run, err := ask[views.DryRun](ctx, a, method, path+"?dry_run=true", body)
	interactive := a.interactive()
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
	a.yes = true
	return nil
}

func (a *app) interactive() bool { return isTerminal(a.in) && isTerminal(a.errOut) && !a.json }

// confirmLosses precedes every write, and asks at a terminal if the write takes something away. Work on an alert is never held up by a question.
func (a *app) confirmLosses(ctx context.Context, method, path string, body any) error {
	onlyReads := method == http.MethodGet || path == "/preview"
	if onlyReads || strings.HasPrefix(path, "/alerts") || a.yes || !a.interactive() {
		return nil
	}
	return a.confirmOnCallChanges(ctx, method, path, body)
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
