package events

import "time"

// AlertSnoozed sets when an acknowledged alert pages again.
type AlertSnoozed struct {
	Alert AlertID   `json:"alert"`
	Until time.Time `json:"until"`
	// Ended marks the end of a snooze. Until is then the expiry of a plain acknowledgement, which may be zero.
	Ended bool `json:"ended,omitempty"`
}

// AlertTaken makes one person the alert's assignee.
type AlertTaken struct {
	Alert AlertID `json:"alert"`
	User  UserID  `json:"user"`
}

// RespondersAdded calls in more people, who are paged even if the alert is acknowledged or held back.
type RespondersAdded struct {
	Alert   AlertID  `json:"alert"`
	Targets []Target `json:"targets"`
}

// CommentAdded adds its actor's comment to an alert.
type CommentAdded struct {
	Alert   AlertID   `json:"alert"`
	Comment CommentID `json:"comment"`
	Text    string    `json:"text"`
}

// CommentEdited replaces a comment's text.
type CommentEdited CommentAdded

// CommentDeleted removes a comment.
type CommentDeleted struct {
	Alert   AlertID   `json:"alert"`
	Comment CommentID `json:"comment"`
}

func (AlertSnoozed) EventType() Type    { return "alert.snoozed" }
func (AlertTaken) EventType() Type      { return "alert.taken" }
func (RespondersAdded) EventType() Type { return "alert.responders_added" }
func (CommentAdded) EventType() Type    { return "alert.comment_added" }
func (CommentEdited) EventType() Type   { return "alert.comment_edited" }
func (CommentDeleted) EventType() Type  { return "alert.comment_deleted" }

func (e AlertSnoozed) AlertID() AlertID    { return e.Alert }
func (e AlertTaken) AlertID() AlertID      { return e.Alert }
func (e RespondersAdded) AlertID() AlertID { return e.Alert }
func (e CommentAdded) AlertID() AlertID    { return e.Alert }
func (e CommentEdited) AlertID() AlertID   { return e.Alert }
func (e CommentDeleted) AlertID() AlertID  { return e.Alert }
