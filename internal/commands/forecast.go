package commands

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Cost is what one alert of a batch is expected to cause.
type Cost struct {
	Sender     events.Identity
	Deliveries int
	// Requests counts the automations that the alert matches. They only decide whether its batch is sliced.
	Requests int
	// Pages is set if the alert opens, or rises in severity. Opens is set only if it opens.
	Pages, Opens bool
}

// Forecast estimates each alert's cost without deciding anything. To bound its own work, it stops expanding targets once
// the deliveries add up to more than most, and counts one delivery for each further page.
func (tx *Tx) Forecast(alerts []Alert, most int) []Cost {
	f := forecast{tx: tx, left: most, open: map[events.Identity]*openAlert{}}
	costs := make([]Cost, len(alerts))
	for i, in := range alerts {
		sender, err := tx.Sender(in.Source)
		if in.Err != nil || err != nil || in.Ignore || !tx.fillFromOpenAlert(&in, sender) {
			continue
		}
		// The text has no bearing on the cost, and cleaning it takes time.
		in.Details, in.Annotations = "", nil
		if signal, err := normalize(in, sender, tx.vocabulary(sender)); err == nil {
			costs[i] = f.costOf(signal, in.Targets)
			costs[i].Requests = tx.matchingAutomations(signal)
			f.left -= costs[i].Deliveries
		}
		costs[i].Sender = sender
	}
	return costs
}

func (tx *Tx) matchingAutomations(signal routing.Signal) (count int) {
	alert := projections.Alert{Identity: signal.Identity, Content: signal.Content, Severity: signal.Severity}
	for automation := range tx.State.Automations.After("") {
		if !automation.Disabled && automation.Matches(&alert) {
			count++
		}
	}
	return count
}

// Deliveries adds up the deliveries of a forecast.
func Deliveries(costs []Cost) (sum int) {
	for _, cost := range costs {
		sum += cost.Deliveries
	}
	return sum
}

type forecast struct {
	tx   *Tx
	left int
	// open has the alerts that the batch has named so far. The value is nil for a key that has no open alert.
	open map[events.Identity]*openAlert
}

type openAlert struct {
	recipients   int
	severity     events.Severity
	acknowledged bool
}

func (f *forecast) find(signal routing.Signal) *openAlert {
	if open, named := f.open[signal.Identity]; named {
		return open
	}
	alert := f.tx.State.OpenAlert(signal.Identity)
	if alert == nil || signal.State == events.StateTriggered && signal.StartsEpisode && signal.StartsAt.After(alert.StartsAt) {
		return nil
	}
	return &openAlert{f.tx.State.Recipients.In(alert.ID).Len(), alert.Severity, alert.State == events.StateAcknowledged}
}

func (f *forecast) costOf(signal routing.Signal, targets []string) (cost Cost) {
	open := f.find(signal)
	switch {
	case signal.State == events.StateTriggered && (open == nil || signal.Severity.Rank() > open.severity.Rank()):
		signal.Named = f.tx.namedTargets(targets)
		cost = Cost{Deliveries: f.pages(f.tx.withTeamLabel(signal)), Pages: true, Opens: open == nil}
		if open != nil {
			cost.Deliveries = max(cost.Deliveries, open.recipients)
		}
		open = &openAlert{recipients: cost.Deliveries, severity: signal.Severity}
	case open == nil:
	case signal.State == events.StateResolved:
		cost.Deliveries = open.recipients
		open = nil
	case signal.State == events.StateAcknowledged && !open.acknowledged:
		cost.Deliveries = open.recipients
		open.acknowledged = true
	}
	f.open[signal.Identity] = open
	return cost
}

func (f *forecast) pages(signal routing.Signal) int {
	if f.left < 0 {
		return 1
	}
	state := f.tx.State
	signal.At = f.tx.Now()
	plan := routing.PlanFor(state, signal)
	targets, policies := routing.WithoutTeamPolicies(state, plannedTargets(plan))
	count := deliveriesTo(state, targets, signal.Severity)
	if own := cmp.Or(plan.Policy, plan.DefaultPolicy); state.Policies.Live(own) != nil && !slices.Contains(policies, own) {
		policies = append(policies, own)
	}
	for _, policy := range policies {
		count += firstPages(state, state.Policies.Get(policy).Steps, signal.Severity)
	}
	if fallback := state.Account.Fallback; count == 0 && !plan.Muted && fallback != (events.Target{}) {
		count = deliveriesTo(state, []events.Target{fallback}, signal.Severity)
	}
	for _, team := range plan.Notify {
		count += max(len(state.Contacts.Get(team.Party())), 1)
	}
	return count
}

// firstPages counts the deliveries of a policy's first step. Like the router, it skips the steps that reach nobody.
func firstPages(state *projections.State, steps []events.Step, severity events.Severity) int {
	for _, step := range steps {
		count := deliveriesTo(state, step.Targets, severity)
		if step.Mode != events.ModeAll {
			count = min(count, 1)
		}
		if count > 0 {
			return count
		}
	}
	return 0
}

// deliveriesTo counts the deliveries to the targets. Someone with no contact counts too, since their skipped delivery is recorded.
func deliveriesTo(state *projections.State, targets []events.Target, severity events.Severity) (count int) {
	var holders []events.Holder
	for _, target := range targets {
		holders = append(holders, routing.Holders(state, target)...)
	}
	if len(targets) > 1 || len(targets) == 1 && targets[0].Descendants {
		slices.SortFunc(holders, func(a, b events.Holder) int { return cmp.Compare(a.Party(), b.Party()) })
		holders = slices.Compact(holders)
	}
	for _, holder := range holders {
		wanted := 0
		for _, contact := range state.Contacts.Get(holder.Party()) {
			if contact.Wants(severity) {
				wanted++
			}
		}
		count += max(wanted, 1)
	}
	return count
}
