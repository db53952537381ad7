package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/transport/api"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

const maxLostShown = 10

func (a *app) backtest() *cobra.Command {
	var in api.BacktestRequest
	var flags configFlags
	cmd := command("backtest", "Replay past alerts against a proposed configuration; nothing is changed or sent", "muster backtest -f proposed.yaml --since 30d",
		func(ctx context.Context, _ []string) error {
			return a.withConfigFiles(ctx, flags, func(ctx context.Context, proposal config.Request, locate func(error) error) error {
				in.Request = proposal
				result, err := a.runBacktest(ctx, in)
				if err != nil {
					return locate(err)
				}
				return show(a, *result, a.showBacktest)
			})
		})
	flags.addTo(cmd)
	cmd.Flags().StringVar(&in.Since, "since", "30d", "how far back to replay: a duration, or a start time")
	return cmd
}

func (a *app) runBacktest(ctx context.Context, in api.BacktestRequest) (result *views.Backtest, _ error) {
	c, err := a.client()
	if err != nil {
		return nil, err
	}
	bar := newProgressBar(a.errOut, "alerts")
	defer bar.finish()
	err = client.Lines(ctx, c, "/backtest", in, func(line views.BacktestProgress) error {
		result = line.Result
		if line.Error != "" {
			return errors.New(line.Error)
		}
		if result == nil {
			bar.update(uint64(line.Done), uint64(line.Total))
		}
		return nil
	})
	if err == nil && result == nil {
		err = errors.New("the backtest was interrupted; check the server's log")
	}
	return result, err
}

func (a *app) showBacktest(b views.Backtest) {
	if b.Changed == 0 {
		a.sayIn(green, "No difference over %s since %s.", count(b.Alerts, "alert"), formatTime(b.From))
	} else {
		a.sayIn(bold, "%d of %s since %s would page differently.", b.Changed, count(b.Alerts, "alert"), formatTime(b.From))
	}
	a.say("")
	change := func(before, after int) string {
		if before == after {
			return strconv.Itoa(before)
		}
		return fmt.Sprintf("%d → %d (%+d)", before, after, after-before)
	}
	printTable(a, []column[views.PagesOf]{
		{"WHO", func(p views.PagesOf) string { return p.Name }},
		{"PAGES", func(p views.PagesOf) string { return change(p.Present.Pages, p.Proposed.Pages) }},
		{"AT NIGHT", func(p views.PagesOf) string { return change(p.Present.NightPages, p.Proposed.NightPages) }},
	}, append(b.People, views.PagesOf{Name: "In all", Present: b.Present.PageCount, Proposed: b.Proposed.PageCount}))
	a.say("")
	shade := noColour
	if b.Lost > 0 {
		shade = red
	}
	a.sayIn(shade, "Alerts that reach nobody: %s. With no page at all: %s.",
		change(b.Present.Unroutable, b.Proposed.Unroutable), change(b.Present.Unpaged, b.Proposed.Unpaged))
	for _, alert := range b.UnreachedAlerts[:min(len(b.UnreachedAlerts), maxLostShown)] {
		reason := string(alert.Reason)
		if !alert.New {
			reason += " today too"
		}
		a.say("  %s  %s (%s)", alert.ID, shorten(alert.Summary, 60), reason)
	}
	if len(b.UnreachedAlerts) > maxLostShown {
		a.say("  --json lists the first hundred.")
	}
	a.say("")
	a.say("Assumed:")
	for _, assumption := range b.Assumptions {
		a.say("- %s", assumption)
	}
}
