package commands

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

var triggerTypes = automation.Triggers()

// runAutomations queues the requests for the events that the command has emitted since the last call.
func (tx *Tx) runAutomations() {
	if tx.whatIf {
		return
	}
	tx.RunAutomationsOn(tx.Events()[tx.automated:])
	tx.automated = len(tx.Events())
}

// RunAutomationsOn queues the requests for some events. Run does so for every command, so only a what-if needs to call it.
func (tx *Tx) RunAutomationsOn(emitted []events.Event) {
	if tx.State.Automations.ByHandle.Len() == 0 {
		return
	}
	for _, e := range emitted {
		about, ok := e.Data.(events.AboutAlert)
		if !ok || !slices.Contains(triggerTypes, e.Type) {
			continue
		}
		if alert := tx.State.Alerts.Get(about.AlertID()); alert != nil {
			tx.router.RunAutomations(e, alert)
		} else if tx.forgotten != nil && tx.forgotten.ID == about.AlertID() {
			tx.router.RunAutomations(e, tx.forgotten.With(e))
		}
	}
}

// RecordRequestOutcome commits how an attempt at an automation's request ended.
func (tx *Tx) RecordRequestOutcome(outcome routing.RequestOutcome) { tx.router.RecordRequest(outcome) }

// AutomationTrial names an alert, and an event to suppose for it.
type AutomationTrial struct {
	Alert events.AlertID `json:"alert" doc:"The alert's ID"`
	Event events.Type    `json:"event,omitempty" doc:"By default the first that the automation runs on. An event about a comment takes the newest comment"`
}

// Trial is a request that an automation would make.
type Trial struct {
	Automation *projections.Automation
	Alert      *projections.Alert
	Trigger    events.AutomationTrigger
}

// Trial supposes that the caller has caused an event of an alert. They must be allowed to change the automation.
func (l Lookup) Trial(ref string, found *projections.Alert, typ events.Type) (trial Trial, err error) {
	trial.Automation, err = l.EditableAutomation(ref)
	if err != nil {
		return trial, err
	}
	trial.Alert, err = l.Alert(found)
	if err != nil {
		return trial, err
	}
	var f form
	trial.Trigger = events.AutomationTrigger{Actor: l.Access.Actor(), State: trial.Alert.State, Severity: trial.Alert.Severity}
	requiredEnum(&f, "event", &trial.Trigger.Type, cmp.Or(typ, trial.Automation.On[0]), trial.Automation.On...)
	if typ := trial.Trigger.Type; typ != (events.CommentAdded{}).EventType() && typ != (events.CommentEdited{}).EventType() {
		return trial, f.err
	}
	if len(trial.Alert.Comments) == 0 {
		return trial, InvalidField("alert", "has no comment; add one, or choose another alert")
	}
	newest := trial.Alert.Comments[len(trial.Alert.Comments)-1]
	trial.Trigger.Comment, trial.Trigger.Actor = newest.ID, AsUser(newest.Author).Actor
	return trial, f.err
}

// RunAutomation queues a request by hand, as for an alert whose request failed. The alert must be one that the automation runs on.
func (tx *Tx) RunAutomation(ref string, found *projections.Alert, typ events.Type) (Trial, error) {
	trial, err := tx.Trial(ref, found, typ)
	if err != nil {
		return trial, err
	}
	if err := tx.Access.RequireActsOn(trial.Alert); err != nil {
		return trial, err
	}
	if reason := trial.WhyNot(tx.State); reason != "" {
		return trial, Refuse(Conflict, "the automation does not run on this alert: %s", reason)
	}
	if !tx.router.QueueRequest(trial.Automation.ID, trial.Alert, trial.Trigger) {
		return trial, Refuse(Conflict, "too many requests are pending; try again when they have ended")
	}
	return trial, nil
}

// WhyNot says why the automation would queue no request for the alert. It is empty if the automation would queue one.
func (t Trial) WhyNot(state *projections.State) string {
	switch sees := authz.AutomationSeesAlert(state, t.Automation.ID, t.Alert); {
	case !sees && len(state.Ownership.Get(events.ResourceID(t.Automation.ID)).Owners) == 0:
		return "it has no owner, so it sees only the alerts of public sources"
	case !sees:
		return "its owners may not see this alert"
	case t.Automation.Done(t.Alert):
		return "it runs once for an alert, and has already done so"
	case !t.Automation.Matches(t.Alert):
		return "the alert does not pass its sources and matchers"
	case t.Automation.Disabled:
		return "it is disabled"
	}
	return ""
}
