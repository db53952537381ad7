package queries

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/whatif"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	maxReplayed                    = 1_000_000
	alertsPerRead                  = 2000
	maxLostNamed                   = 100
	reasonUnroutable events.Reason = "unroutable"
)

// backtest replays the alerts of a period that the reader may see. proposed is the reader's view after a dry run of the change.
func (q For) backtest(
	ctx context.Context, env commands.Env, proposed views.For, period readmodel.Period, progress func(done, total int),
) (views.Backtest, error) {
	result := views.Backtest{Period: period, People: []views.PagesOf{}, UnreachedAlerts: []views.LostAlert{}, Assumptions: views.BacktestAssumptions}
	selection := readmodel.Selection{q.Access.AlertScope()}
	total, err := q.Models.CountOpened(ctx, q.State, selection, period)
	if err == nil && total > maxReplayed {
		err = commands.InvalidField("since", "the period has %d alerts, and the limit is %d; choose a shorter period", total, maxReplayed)
	}
	if err != nil || total == 0 {
		return result, err
	}
	progress(0, total)
	read := func(after events.AlertID) ([]*projections.Alert, error) {
		return q.Models.AlertsOpened(ctx, q.State, selection, period, readmodel.Page{After: string(after), Limit: alertsPerRead})
	}
	alerts, err := read("")
	if err != nil || len(alerts) == 0 {
		return result, err
	}
	replays, err := q.replays(ctx, env, proposed.State, alerts[0].Triggered.At)
	if err != nil {
		return result, err
	}
	var replayed []views.AlertRef
	for seen := 0; len(alerts) > 0; {
		last := alerts[len(alerts)-1].ID
		seen += len(alerts)
		// A deleted source will send no more alerts, so its past alerts are skipped.
		batch := slices.DeleteFunc(alerts, func(a *projections.Alert) bool { return a.Source != "" && q.State.Sources.Live(a.Source) == nil })
		for _, alert := range batch {
			replayed = append(replayed, views.AlertRef{ID: alert.ID, Summary: alert.Summary})
		}
		if err := replays.both(func(r *whatif.Replay) error { return r.Add(ctx, batch) }); err != nil {
			return result, err
		}
		progress(min(seen, total), total)
		alerts, err = read(last)
		if err != nil {
			return result, err
		}
	}
	if err := replays.both(func(r *whatif.Replay) error { return r.Until(ctx, q.At) }); err != nil {
		return result, err
	}
	replays.compareAlerts(&result, replayed)
	replays.comparePeople(&result, proposed)
	return result, nil
}

type replays struct{ present, proposed *whatif.Replay }

func (q For) replays(ctx context.Context, env commands.Env, proposed *projections.State, from time.Time) (replays, error) {
	then, err := q.Models.StateAt(ctx, q.State, from)
	if err != nil {
		return replays{}, err
	}
	changes, err := q.Models.ChangesAfter(ctx, q.State, then.Position.Event, whatif.IsReplayed)
	replay := func(configuration *projections.State) *whatif.Replay {
		return whatif.NewReplay(q.Lookup, env, configuration, then, from, changes)
	}
	return replays{replay(q.State), replay(proposed)}, err
}

// both runs work on the two replays concurrently. It recovers a panic in the goroutine, which would otherwise end the server.
func (r replays) both(work func(*whatif.Replay) error) error {
	other := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				other <- fmt.Errorf("a replay panicked: %v\n%s", cause, debug.Stack())
			}
		}()
		other <- work(r.proposed)
	}()
	return cmp.Or(work(r.present), <-other)
}

func (r replays) compareAlerts(result *views.Backtest, alerts []views.AlertRef) {
	count := func(into *views.Outcome, outcome whatif.Outcome) {
		if outcome.Unroutable {
			into.Unroutable++
		}
		if outcome.Recipients == 0 {
			into.Unpaged++
		}
	}
	var lost, asBefore []views.LostAlert
	for i, alert := range alerts {
		before, after := r.present.Outcome(i), r.proposed.Outcome(i)
		count(&result.Present, before)
		count(&result.Proposed, after)
		if before.Recipients != after.Recipients || before.Unroutable != after.Unroutable {
			result.Changed++
		}
		entry := views.LostAlert{AlertRef: alert, Reason: reasonUnroutable, Fallback: after.Recipients != 0}
		if !after.Unroutable {
			entry.Reason = after.Held
		}
		entry.New = after.Unroutable && !before.Unroutable || after.Recipients == 0 && before.Recipients != 0
		if entry.New {
			lost = append(lost, entry)
		} else if after.Unroutable && len(asBefore) < maxLostNamed {
			asBefore = append(asBefore, entry)
		}
	}
	result.Alerts = len(alerts)
	result.Lost = len(lost)
	named := slices.Concat(lost, asBefore)
	result.UnreachedAlerts = append(result.UnreachedAlerts, named[:min(len(named), maxLostNamed)]...)
}

func (r replays) comparePeople(result *views.Backtest, v views.For) {
	people := map[string]*views.PagesOf{}
	of := func(holder events.Holder) *views.PagesOf {
		name := v.Person(holder.User).Username
		if holder.Team != "" {
			name = v.Target(holder.Team.Target()).Name
		}
		if people[name] == nil {
			people[name] = &views.PagesOf{Name: name}
		}
		return people[name]
	}
	add := func(pages whatif.Pages, counts ...*views.PageCount) {
		for _, count := range counts {
			count.Pages += pages.All
			count.NightPages += pages.Night
		}
	}
	for holder, pages := range r.present.Pages {
		add(pages, &of(holder).Present, &result.Present.PageCount)
	}
	for holder, pages := range r.proposed.Pages {
		add(pages, &of(holder).Proposed, &result.Proposed.PageCount)
	}
	for _, person := range people {
		if person.Present != person.Proposed {
			result.People = append(result.People, *person)
		}
	}
	change := func(p views.PagesOf) int {
		return max(p.Proposed.Pages-p.Present.Pages, p.Present.Pages-p.Proposed.Pages)
	}
	slices.SortFunc(result.People, func(a, b views.PagesOf) int { return cmp.Or(change(b)-change(a), cmp.Compare(a.Name, b.Name)) })
}
