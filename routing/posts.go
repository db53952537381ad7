package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// UpdatePosts queues the edits and the notes that the decision's events call for. It runs last, so that one edit covers them all.
func (r Router) UpdatePosts() {
	if r.state().Posts.Rows.Len() == 0 {
		return
	}
	edited := map[events.AlertID]bool{}
	for _, e := range r.draft.Events()[r.first:] {
		about, ok := e.Data.(events.AboutAlert)
		if !ok || !r.state().Posts.Rows.Has(about.AlertID()) {
			continue
		}
		alert := r.alert(about.AlertID())
		if note := noteFor(e); note != nil {
			r.queueNotes(alert, note)
		}
		if success, ok := e.Data.(events.DeliverySucceeded); ok && success.Reference != "" && alert.State != events.StateTriggered {
			// The alert may have changed while its message was on the way.
			r.queueEdits(alert, func(post projections.Post) bool { return post.Delivery == success.Delivery })
		} else if dropped, ok := e.Data.(events.RecipientDropped); ok {
			// A last edit says that the message is no longer updated.
			r.queueEdits(alert, func(post projections.Post) bool {
				return post.Holder == dropped.Holder && !readersSee(r.state(), alert, post)
			})
		} else if changesStatus(e) && !edited[alert.ID] {
			edited[alert.ID] = true
			r.queueEdits(alert, func(post projections.Post) bool { return readersSee(r.state(), alert, post) })
		}
	}
}

// changesStatus leaves out changes of content, since a sender can change a value in the details every minute.
func changesStatus(e events.Event) bool {
	switch e.Data.(type) {
	case events.AlertAcknowledged, events.AlertUnacknowledged, events.AlertResolved, events.AlertSnoozed, events.AlertTaken,
		events.AlertAssigned, events.AlertSeverityRaised, events.AcknowledgementCounted, events.AlertHeld, events.AlertReleased:
		return true
	}
	return false
}

func noteFor(e events.Event) *events.Note {
	note := events.Note{Event: e.Data.EventType()}
	switch data := e.Data.(type) {
	case events.CommentAdded:
		note.By, note.Comment = e.Actor.User(), data.Comment
	case events.RespondersAdded:
		note.By, note.Targets = e.Actor.User(), data.Targets
	case events.AlertAssigned:
		note.By, note.Targets = e.Actor.User(), data.Targets
	case events.EscalationStepped:
		if data.Reason == events.StepFirst {
			return nil
		}
		note.Step, note.Targets = data.Step, data.Targets
		if data.Turn != "" {
			note.Targets = []events.Target{data.Turn.Target()}
		}
	case events.SLABreached:
		note.Clock, note.Targets = data.Clock, data.Targets
	case events.SLAEscalated:
		note.Clock, note.Targets = data.Clock, data.Targets
	case events.AlertFellBack:
		note.Targets = []events.Target{data.Target}
	default:
		return nil
	}
	return &note
}

func (r Router) queueEdits(alert *projections.Alert, wanted func(projections.Post) bool) {
	for _, post := range r.state().Posts.In(alert.ID).All() {
		if wanted(post) && editable(r.state(), post) && !r.editIsWaiting(alert.ID, post) {
			via, _ := r.allowedPaths(alert.ID, post.Holder)
			r.queueAbout(alert.ID, post, via, nil)
		}
	}
}

// editIsWaiting reports whether an edit has yet to start. It will show the state of that moment, so no other edit is needed.
func (r Router) editIsWaiting(id events.AlertID, post projections.Post) bool {
	return slices.ContainsFunc(r.state().UnsettledOf(r.recipient(id, post.Party())), func(d *projections.Delivery) bool {
		same := d.Pending() && d.Message == events.MessageEdit && d.Contact == post.Contact && d.Post == post.Reference
		return same && (r.draft.MayHaveLeft == nil || !r.draft.MayHaveLeft(d.ID))
	})
}

// queueNotes replies to each contact's latest post. Unlike an edit, a reply can notify, so it goes only to present
// recipients. The exception is a new assignment, which concerns most those who lose the alert.
func (r Router) queueNotes(alert *projections.Alert, note *events.Note) {
	for _, post := range r.state().Posts.In(alert.ID).All() {
		latest, _ := LatestPost(r.state(), alert, post.Contact)
		if via, allowed := r.allowedPaths(alert.ID, post.Holder); latest == post && (allowed || note.Event == events.AlertAssigned{}.EventType()) {
			r.queueAbout(alert.ID, post, via, note)
		}
	}
}

func (r Router) queueAbout(id events.AlertID, post projections.Post, via []events.Target, note *events.Note) {
	contact, _ := r.state().Contact(post.Holder, post.Contact)
	queued := events.DeliveryQueued{
		DeliveryRef: r.newDelivery(id), Addressee: addressee(destination{post.Holder, via}, contact), Message: events.MessageEdit, Post: post.Reference, Note: note,
	}
	if note != nil {
		queued.Message = events.MessageNote
	}
	r.emit(queued)
}

// LatestPost returns the last message about an alert to a contact, if Muster keeps it up to date.
func LatestPost(state *projections.State, alert *projections.Alert, contact events.ContactID) (projections.Post, bool) {
	for _, post := range slices.Backward(state.PostsTo(alert.ID, contact)) {
		if follows(state, alert, post) {
			return post, true
		}
	}
	return projections.Post{}, false
}

func follows(state *projections.State, alert *projections.Alert, post projections.Post) bool {
	return editable(state, post) && readersSee(state, alert, post)
}

// editable reports whether a post's contact still leads to the same place, through a Slack app.
func editable(state *projections.State, post projections.Post) bool {
	contact, exists := state.Contact(post.Holder, post.Contact)
	connector := state.ConnectorFor(contact)
	return exists && contact.AddressDigest == post.Address && connector != nil && connector.ID == post.Connector && connector.Interactive()
}

// readersSee reports whether a post may show its alert's present state.
// A shared channel may if the alert is for its team, or is of a source that its team sees.
func readersSee(state *projections.State, alert *projections.Alert, post projections.Post) bool {
	if post.User != "" {
		return authz.Of(state, post.User).SeesAlert(alert)
	}
	source := events.ResourceID(alert.Source)
	seesSource := source != "" && (!state.PrivateResource(source) || state.ResourcesOf.In(post.Team).Has(source))
	return seesSource || IsFor(state, alert, post.Holder)
}

// IsFor reports whether an alert still pages a user or a team, or sends that team copies.
func IsFor(state *projections.State, alert *projections.Alert, holder events.Holder) bool {
	return slices.Contains(copiedTeams(alert), holder.Team) || len(Paths(state, PagedTargets(state, alert), holder)) > 0
}

// AlertsOfPost returns the alerts that a post may show now, if any. For a bundle, those that the state has forgotten are resolved.
func AlertsOfPost(state *projections.State, alert *projections.Alert, post projections.Post) (alerts []*projections.Alert, forgotten int) {
	alerts = state.AlertsIn(post.Bundle)
	if !slices.Contains(alerts, alert) {
		alerts = append(alerts, alert)
	}
	forgotten = max(post.Size-len(alerts), 0)
	return slices.DeleteFunc(alerts, func(other *projections.Alert) bool { return !readersSee(state, other, post) }), forgotten
}

func postOutdated(state *projections.State, delivery *projections.Delivery) bool {
	post, exists := state.Post(delivery)
	if !exists || !editable(state, post) {
		return true
	}
	if delivery.Note == nil {
		return false
	}
	alert := state.Alerts.Get(delivery.Alert)
	_, commentExists := alert.Comment(delivery.Note.Comment)
	return !readersSee(state, alert, post) || delivery.Note.Comment != "" && !commentExists
}

// aboutPost reports whether a delivery is an edit or a note. A change of the alert's state cancels neither.
func aboutPost(d *projections.Delivery) bool { return d.Post != "" }
