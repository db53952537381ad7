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

// askYesNo asks a yes-or-no question on standard error. The default is no.
func (a *app) askYesNo(ctx context.Context, question string) bool {
	fmt.Fprintf(a.errOut, "%s [y/N] ", sanitize(question))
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

// confirmOnCallChanges prints who a request would take off call and put on call.
// At a terminal it also lists the other losses and asks for confirmation. It never blocks a script.
func (a *app) confirmOnCallChanges(ctx context.Context, method, path string, body any) error {
	if a.dryRun {
		return nil
	}
	run, err := fetchJSON[views.DryRun](ctx, a, method, path+"?dry_run=true", body)
	interactive := a.interactive()
	if !interactive {
		run.Losses = nil
	}
	if err != nil || len(run.OnCallChanges)+len(run.Losses) == 0 {
		return err
	}
	a.stderrPrinter().showConsequences(run)
	if interactive && !a.yes && !a.askYesNo(ctx, "Go ahead?") {
		return errors.New("nothing was changed; answer y, or pass --yes to skip the question")
	}
	a.yes = true
	return nil
}

// stderrPrinter returns an app that prints to standard error, so that its text does not mix with the output of --json.
func (a *app) stderrPrinter() *app { return &app{out: a.errOut} }

func (a *app) interactive() bool { return isTerminal(a.in) && isTerminal(a.errOut) && !a.json }

// confirmLosses runs before every write. At a terminal, it asks for confirmation if the write takes something away.
// It never asks about alerts, so that responding to an alert is not delayed.
func (a *app) confirmLosses(ctx context.Context, method, path string, body any) error {
	onlyReads := method == http.MethodGet || path == "/preview"
	if onlyReads || strings.HasPrefix(path, "/alerts") || a.yes || !a.interactive() {
		return nil
	}
	return a.confirmOnCallChanges(ctx, method, path, body)
}

// callConfirmingOnCall is [call] for a request that can change who is on call.
func callConfirmingOnCall[T any](ctx context.Context, a *app, method, path string, body any, show func(T)) error {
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
