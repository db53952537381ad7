package messages

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// postOf returns the earlier message that a delivery edits or replies to, or nil. A page never goes in the thread of a bundle, which shows other alerts too.
func postOf(state *projections.State, delivery *projections.Delivery) *notifier.Post {
	post, found := state.Post(delivery)
	if delivery.Message.Pages() || delivery.Message == events.MessageCopy {
		post, found = routing.LatestPost(state, state.Alerts.Get(delivery.Alert), delivery.Contact)
		found = found && post.Bundle == ""
	}
	if !found {
		return nil
	}
	return &notifier.Post{Reference: post.Reference, Type: post.Message, Bundle: post.Bundle != ""}
}

// completeEdit adds all the alerts of the edited message, and not only those that have changed.
func (c Composer) completeEdit(state *projections.State, message *notifier.Message, delivery *projections.Delivery) {
	post, found := state.Post(delivery)
	if !found {
		return
	}
	alerts, forgotten := routing.AlertsOfPost(state, state.Alerts.Get(delivery.Alert), post)
	message.Post.Forgotten = forgotten
	for _, alert := range alerts {
		described := c.describe(state, alert, post.Holder)
		described.By, described.Taken = lastActor(state, alert, post.Holder), alert.Assignee != ""
		described.PagesAgainAt, described.Status = alert.AcknowledgedUntil, whoHasIt(state, alert, post.Holder)
		described.Awaited = routing.AwaitsAcknowledgement(state, alert, post.User) || post.Team != "" && alert.State == events.StateTriggered
		message.Alerts = append(message.Alerts, described)
	}
	if post.Bundle != "" {
		message.ID = post.Bundle
		c.linkBundle(state, message, post.Holder, post.Bundle)
	}
}

// whoHasIt says who has an alert, unless that is the recipient, and whether it is held back.
func whoHasIt(state *projections.State, alert *projections.Alert, to events.Holder) string {
	var sentences []string
	if alert.Assignee != "" {
		sentences = append(sentences, "Taken by "+names(state, to, alert.Assignee.Target())+".")
	} else if !routing.IsFor(state, alert, to) {
		sentences = append(sentences, "It is now for "+cmp.Or(names(state, to, alert.AssignedTargets()...), "someone else")+".")
	}
	if alert.Held() && alert.State == events.StateTriggered {
		sentences = append(sentences, "Its pages are held back ("+strings.ReplaceAll(string(alert.Hold.Reason), "_", " ")+").")
	}
	return strings.Join(sentences, " ")
}

// describeNote says what has happened to an alert, with the names that the recipient may see.
func describeNote(state *projections.State, alert *projections.Alert, delivery *projections.Delivery) string {
	note := delivery.Note
	by := cmp.Or(visibleUsername(state, delivery.Holder, note.By), "Someone")
	targets := names(state, delivery.Holder, note.Targets...)
	switch note.Event {
	case events.CommentAdded{}.EventType():
		comment, _ := alert.Comment(note.Comment)
		return by + " commented: " + comment.Text
	case events.RespondersAdded{}.EventType():
		return by + " added responders: " + targets
	case events.AlertAssigned{}.EventType():
		return by + " assigned it to " + cmp.Or(targets, "a policy")
	case events.EscalationStepped{}.EventType():
		return fmt.Sprintf("Escalated to step %d: %s", note.Step, targets)
	case events.AlertFellBack{}.EventType():
		return "Sent to the account's fallback: " + targets
	}
	text := fmt.Sprintf("The time to %s has run out.", note.Clock)
	if targets != "" {
		text += " Escalated to " + targets
	}
	return text
}
