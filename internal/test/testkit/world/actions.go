package world

import (
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Fire has the source "prom" send an alert.
func (w *World) Fire(key string, targets ...string) events.AlertID {
	w.tb.Helper()
	return w.Send("prom", commands.Alert{Key: key, Summary: "Disk full", Targets: targets}).Alert
}

// Acknowledge acknowledges an alert.
func (w *World) Acknowledge(id events.AlertID) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error { return Err(tx.Acknowledge(w.Alert(id))) })
}

// Resolve resolves an alert.
func (w *World) Resolve(id events.AlertID) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error { return Err(tx.Resolve(w.Alert(id))) })
}

// Act tries a command on an alert as a user, such as Act("ana", (*commands.Tx).Acknowledge, id).
func (w *World) Act(user string, act func(*commands.Tx, *projections.Alert) (*projections.Alert, error), id events.AlertID) error {
	return w.Try(w.As(user), func(tx *commands.Tx) error { return Err(act(tx, w.Alert(id))) })
}

// DeleteTeams deletes teams in one command.
func (w *World) DeleteTeams(teams ...string) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams(teams...) })
}

// Follow has a user try to subscribe someone to a service, a status page or an incident.
func (w *World) Follow(user string, kind events.ResourceKind, ref, subscriber string) error {
	return w.Try(w.As(user), func(tx *commands.Tx) error { return Err(tx.Follow(kind, ref, subscriber)) })
}

// OpenIncident has a user try to create an incident from JSON.
func (w *World) OpenIncident(user, body string, alerts ...*projections.Alert) error {
	return w.Try(w.As(user), func(tx *commands.Tx) error {
		return Err(tx.CreateIncident(FromJSON[commands.NewIncident](w, body), alerts))
	})
}

// WantRefusal checks that err is a refusal of this kind, and that its message contains every part.
func WantRefusal(tb TB, err error, kind commands.Kind, parts ...string) {
	tb.Helper()
	if err == nil || commands.Refusal(err).Kind != kind {
		tb.Fatalf("got %v, want a refusal of kind %d", err, kind)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			tb.Fatalf("the refusal %q does not contain %q", err, part)
		}
	}
}
