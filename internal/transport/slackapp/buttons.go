package slackapp

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// The same words serve an alert that is hidden and one that does not exist.
const hiddenText = "Nothing was done. That alert no longer exists, or you may not see it."

func (w workspace) buttonTask(ctx context.Context, r request) task {
	bundle := events.DeliveryID(r.value)
	switch r.action {
	case slackapi.AcknowledgeAll:
		return bundleTask(bundle, "Acknowledged", (*commands.Tx).AcknowledgeBundle)
	case slackapi.ResolveAll:
		return bundleTask(bundle, "Resolved", (*commands.Tx).ResolveBundle)
	default:
		// The database is needed only for an alert that was resolved a while ago.
		found, _ := queries.FindAlert(ctx, w.app.Models, w.account.State(), events.AlertID(r.value))
		return func(tx *commands.Tx) (answer, error) { return w.press(tx, r.action, found) }
	}
}

func bundleTask(id events.DeliveryID, done string, act func(*commands.Tx, events.DeliveryID) (commands.BundleResult, error)) task {
	return func(tx *commands.Tx) (answer, error) {
		if len(tx.Bundle(id)) == 0 {
			return says("Nothing was done. That message has no open alert that you may see."), nil
		}
		result, err := act(tx, id)
		return says(result.Describe(done)), err
	}
}

func (w workspace) press(tx *commands.Tx, action slackapi.Action, found *projections.Alert) (answer, error) {
	alert, err := tx.Alert(found)
	if err != nil {
		return says(hiddenText), nil //nolint:nilerr // The answer says it.
	}
	reader, err := w.reader(tx)
	if err != nil {
		return nil, err
	}
	if reason := whyPointless(reader, action, alert); reason != "" {
		return says("Nothing was done. " + reason), nil
	}
	switch action {
	case slackapi.Acknowledge:
		after, err := tx.Acknowledge(alert)
		return says(acknowledgedText(tx, after)), err
	case slackapi.Resolve:
		_, err = tx.Resolve(alert)
		return says("Resolved."), err
	case slackapi.Take, slackapi.TakeOver:
		_, err = tx.Take(alert)
		return says("The alert is yours, and acknowledged."), err
	case slackapi.Snooze:
		after, err := tx.Snooze(alert, commands.Snoozing{})
		if err != nil {
			return nil, err
		}
		return says("Snoozed. It pages again on " + reader.When(after.AcknowledgedUntil) + "."), nil
	default:
		return says("Nothing was done. This version of Muster does not know that button."), nil
	}
}

// whyPointless explains a press that came late, or for the second time.
func whyPointless(reader views.For, action slackapi.Action, alert *projections.Alert) string {
	byWhom := func(act projections.Act) string {
		text := " on " + reader.When(act.At) + "."
		if actor := reader.Actor(act.By); actor != nil && actor.Type != events.ActorSystem {
			return " by " + actor.Name + text
		}
		return text
	}
	switch own := alert.Assignee == reader.Access.User().ID; {
	case alert.State == events.StateResolved:
		return "The alert was already resolved" + byWhom(alert.Resolved)
	case action == slackapi.Snooze && alert.Snoozed:
		return "The alert is already snoozed until " + reader.When(alert.AcknowledgedUntil) + "."
	case action == slackapi.Take && alert.Assignee != "" && !own:
		return reader.Target(alert.Assignee.Target()).Name + " has already taken the alert."
	case (action == slackapi.Take || action == slackapi.TakeOver) && own && alert.State == events.StateAcknowledged && !alert.Snoozed:
		return "You have already taken the alert."
	case action != slackapi.Acknowledge || reader.Awaits(alert):
		return ""
	case alert.State == events.StateAcknowledged:
		return "The alert was already acknowledged" + byWhom(alert.Acknowledged)
	}
	return "Your acknowledgement has already been counted."
}

func acknowledgedText(tx *commands.Tx, after *projections.Alert) string {
	switch {
	case after == nil || after.State != events.StateTriggered:
		return "Acknowledged."
	case routing.OnlyShadows(tx.State, after, tx.Access.User().ID):
		return "Your pages have stopped. You are a shadow, so the person on call is still paged."
	}
	return "Your acknowledgement has been counted. The alert waits for others too."
}
