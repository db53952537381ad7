package demo

import (
	"maps"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// episode is one alert from its trigger on. Its methods are commands, or return one.
type episode struct {
	text alertText
	// id is known once the trigger has run.
	id events.AlertID
}

func (c *script) trigger(ago time.Duration, text alertText) *episode {
	e := &episode{text: text}
	c.add(ago, e.producer(), e.fire)
	return e
}

func (e *episode) producer() actor { return source(e.text.Source) }

func (e *episode) message() commands.Alert {
	t := e.text
	fill := strings.NewReplacer("$AT", t.Instance).Replace
	labels := map[string]string{"alertname": t.Name, "instance": t.Instance, "env": "production"}
	maps.Copy(labels, t.Labels)
	return commands.Alert{
		Key: t.Name + "/" + t.Instance, Summary: fill(t.Summary), Details: fill(t.Details), Severity: t.Severity, Labels: labels,
		Annotations: map[string]string{"runbook_url": "https://wiki.example.com/runbooks/" + t.Name},
		OriginURL:   "https://" + t.Source + ".example.com/alerts/" + t.Name,
	}
}

func (e *episode) fire(tx *commands.Tx) error {
	receipt := tx.SendAlerts([]commands.Alert{e.message()})[0]
	e.id = receipt.Alert
	return receipt.Err
}

// clear is the producer's resolution.
func (e *episode) clear(tx *commands.Tx) error {
	message := e.message()
	message.State = string(events.StateResolved)
	return tx.SendAlerts([]commands.Alert{message})[0].Err
}

func (e *episode) alert(tx *commands.Tx) *projections.Alert { return tx.State.Alerts.Get(e.id) }

func (e *episode) acknowledge(tx *commands.Tx) error { return errOnly(tx.Acknowledge(e.alert(tx))) }
func (e *episode) take(tx *commands.Tx) error        { return errOnly(tx.Take(e.alert(tx))) }
func (e *episode) resolve(tx *commands.Tx) error     { return errOnly(tx.Resolve(e.alert(tx))) }

func (e *episode) note(text string) commands.Command {
	return func(tx *commands.Tx) error {
		return errOnly(tx.AddComment(e.alert(tx), commands.CommentFields{Text: text}))
	}
}

// errOnly and errOnlyWithSecret drop a command's results, except for its error.
func errOnly[T any](_ T, err error) error                     { return err }
func errOnlyWithSecret[T any](_ T, _ string, err error) error { return err }
