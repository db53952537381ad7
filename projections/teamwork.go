package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Teamwork is what people have added to an alert while they worked on it.
type Teamwork struct {
	Assignee   events.UserID   `json:"assignee,omitempty"`
	Responders []events.Target `json:"responders,omitempty"`
	// Called are the responders who were added since the alert was last acknowledged or held back, and have not acknowledged.
	Called   []events.Target `json:"called,omitempty"`
	Comments []Comment       `json:"comments,omitempty"`
	// Snoozed distinguishes a snooze from an acknowledgement that expires by its source's timeout.
	Snoozed bool `json:"snoozed,omitempty"`
	// ShadowsAcknowledged are the shadows who have stopped their own pages.
	ShadowsAcknowledged []events.UserID `json:"shadows_acknowledged,omitempty"`
}

// Comment is a note on an alert.
type Comment struct {
	ID        events.CommentID `json:"id"`
	Author    events.UserID    `json:"author"`
	Text      string           `json:"text"`
	CreatedAt time.Time        `json:"created_at"`
	UpdatedAt time.Time        `json:"updated_at"`
}

// Comment returns one of the alert's comments.
func (t *Teamwork) Comment(id events.CommentID) (Comment, bool) {
	return first(t.Comments, func(c Comment) bool { return c.ID == id })
}

func (a *Alert) foldTeamwork(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.AlertSnoozed:
		a.AcknowledgedUntil = data.Until
		a.Snoozed = !data.Ended
	case events.AlertTaken:
		// The previous assignee stays on the alert as a responder.
		if a.Assignee != "" {
			a.Responders = union(a.Responders, a.Assignee.Target())
		}
		a.Assignee = data.User
	case events.RespondersAdded:
		a.Responders = union(a.Responders, data.Targets...)
		a.Called = union(a.Called, data.Targets...)
	case events.AcknowledgementCounted:
		a.Called = without(a.Called, func(target events.Target) bool { return slices.Contains(data.For, target) })
		if data.Shadow {
			a.ShadowsAcknowledged = union(a.ShadowsAcknowledged, data.User)
		} else if a.State == events.StateTriggered {
			a.changeEscalations(func(e *Escalation) { e.Confirmed = union(e.Confirmed, data.User) })
		}
	case events.CommentAdded:
		a.Comments = with(a.Comments, Comment{data.Comment, e.Actor.User(), data.Text, e.Time, e.Time})
	case events.CommentEdited:
		a.Comments = changed(a.Comments, func(c *Comment) {
			if c.ID == data.Comment {
				c.Text, c.UpdatedAt = data.Text, e.Time
			}
		})
	case events.CommentDeleted:
		a.Comments = without(a.Comments, func(c Comment) bool { return c.ID == data.Comment })
	default:
		return false
	}
	return true
}
