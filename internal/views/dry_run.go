package views

import (
	"cmp"
	"encoding/json"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// DryRun says what a request would do.
type DryRun struct {
	DryRun        bool            `json:"dry_run"`
	Result        json.RawMessage `json:"result" doc:"The response that the request would get, without new secrets"`
	Deliveries    []Delivery      `json:"deliveries" doc:"The deliveries that it would queue, skip or cancel"`
	RoleChanges   []RoleChange    `json:"role_changes" doc:"Whose team role would change"`
	OnCallChanges []OnCallChange  `json:"on_call_changes" doc:"The schedules whose person on call would change at once"`
	Losses        []Loss          `json:"losses" doc:"The pages, owners, rights and privacy that it would take away"`
	Impact        *Impact         `json:"impact,omitempty" doc:"For the deletion of teams, a user, a schedule or a policy"`
	Events        []Event         `json:"events,omitempty" doc:"The events that it would cause, for callers who may read the audit trail"`
}

// RoleChange is a change to one member's team role.
type RoleChange struct {
	Team Ref `json:"team"`
	Person
	From events.Role `json:"from"`
	To   events.Role `json:"to"`
}

// DryRun describes the events of a command that has just run on the reader's state. Before must be set.
func (v For) DryRun(result []byte, emitted []events.Event, server routing.Settings) DryRun {
	before := For{Lookup: *v.Before, Vault: v.Vault}
	run := DryRun{DryRun: true, Result: result, Deliveries: []Delivery{}, RoleChanges: []RoleChange{}, Impact: before.impact(v.State, emitted)}
	run.OnCallChanges = v.onCallChanges(before, emitted)
	run.Losses = v.Losses(emitted, server)
	seen := func(id events.AlertID) bool {
		// A delivery with no alert reveals a subscription, so only a reader who may list every delivery sees it.
		if id == "" {
			return before.Access.AlertScope().Everything
		}
		return before.Access.SeesAlert(cmp.Or(before.State.Alerts.Get(id), v.State.Alerts.Get(id)))
	}
	listed := map[events.DeliveryID]bool{}
	for _, e := range emitted {
		if public, shown := e.Public(); shown && v.Access.Can(authz.AuditRead) {
			run.Events = append(run.Events, NewEvent(v.State, public))
		}
		// If only custom roles change, the team role stays the same. Losses names each custom role that is lost.
		if change, ok := e.Data.(events.MemberRoleChanged); ok && change.Was != change.Role && before.Access.SeesTeam(change.Team) {
			run.RoleChanges = append(run.RoleChanges, RoleChange{before.Target(change.Team.Target()), before.Person(change.User), change.Was, change.Role})
		}
		about, ok := e.Data.(events.AboutDelivery)
		if !ok || listed[about.DeliveryID()] || !seen(about.AlertID()) {
			continue
		}
		listed[about.DeliveryID()] = true
		delivery := v.State.Deliveries.Get(about.DeliveryID())
		if delivery == nil {
			delivery = delivery.With(e) // The state does not keep a skipped delivery.
		}
		run.Deliveries = append(run.Deliveries, v.Delivery(delivery))
	}
	return run
}
