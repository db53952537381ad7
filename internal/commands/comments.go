package commands

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxComments = 200

// CommentFields is what can be set on a comment.
type CommentFields struct {
	Text string `json:"text"`
}

// Comment finds one of an alert's comments.
func (l Lookup) Comment(found *projections.Alert, id events.CommentID) (projections.Comment, error) {
	alert, err := l.Alert(found)
	if err != nil {
		return projections.Comment{}, err
	}
	comment, ok := alert.Comment(id)
	if !ok {
		return comment, Missing("comment")
	}
	return comment, nil
}

// AddComment adds a note to an alert, which may be resolved. Nobody is paged for it.
func (tx *Tx) AddComment(found *projections.Alert, in CommentFields) (projections.Comment, error) {
	alert, err := tx.actionableAlert(found)
	if err != nil {
		return projections.Comment{}, err
	}
	text, err := in.read()
	if err == nil && len(alert.Comments) >= maxComments {
		err = Refuse(Conflict, "an alert can have %d comments at most", maxComments)
	}
	if err != nil {
		return projections.Comment{}, err
	}
	id := events.CommentID(tx.draft.NewID())
	tx.emit(events.CommentAdded{Alert: alert.ID, Comment: id, Text: text})
	return projections.Comment{ID: id, Author: tx.Access.User().ID, Text: text, CreatedAt: tx.Now(), UpdatedAt: tx.Now()}, nil
}

// EditComment replaces the text of one of the caller's comments.
func (tx *Tx) EditComment(found *projections.Alert, id events.CommentID, in CommentFields) (projections.Comment, error) {
	comment, err := tx.changeableComment(found, id, false)
	text, textErr := in.read()
	err = cmp.Or(err, textErr)
	if err == nil && text != comment.Text {
		tx.emit(events.CommentEdited{Alert: found.ID, Comment: id, Text: text})
		comment.Text, comment.UpdatedAt = text, tx.Now()
	}
	return comment, err
}

// DeleteComment removes a comment. The audit trail keeps it.
func (tx *Tx) DeleteComment(found *projections.Alert, id events.CommentID) error {
	_, err := tx.changeableComment(found, id, true)
	if err == nil {
		tx.emit(events.CommentDeleted{Alert: found.ID, Comment: id})
	}
	return err
}

func (tx *Tx) changeableComment(found *projections.Alert, id events.CommentID, deleting bool) (projections.Comment, error) {
	_, actErr := tx.actionableAlert(found)
	comment, err := tx.Comment(found, id)
	return comment, cmp.Or(err, actErr, tx.Access.RequireEditsComment(comment, deleting))
}

func (in CommentFields) read() (text string, _ error) {
	var f form
	f.text("text", &text, Given(in.Text), maxDescriptionLength)
	if text == "" {
		f.reject("text", "is empty")
	}
	return text, f.err
}
