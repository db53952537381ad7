package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

const effectRejected routing.Effect = "rejected"

// NewAlert is the documented form of an alert. The server also accepts looser forms.
type NewAlert struct {
	_           struct{}          `additionalProperties:"true"`
	Summary     string            `json:"summary,omitempty" doc:"What is wrong. Needed unless the alert is acknowledged or resolved by its key"`
	Key         string            `json:"key,omitempty" doc:"Identifies the alert within its source; by default its summary and labels do"`
	Details     string            `json:"details,omitempty"`
	Severity    string            `json:"severity,omitempty" doc:"critical, error (the default), warning or info"`
	State       string            `json:"state,omitempty" doc:"triggered (the default), acknowledged or resolved"`
	Labels      map[string]string `json:"labels,omitempty"`
	Annotations map[string]string `json:"annotations,omitempty" doc:"Like labels, but never part of the alert's identity"`
	Targets     []string          `json:"targets,omitempty" doc:"Used instead of the source's, such as team:soc"`
	Source      string            `json:"source,omitempty" doc:"With a user's token: the source to send through"`
	OriginURL   string            `json:"origin_url,omitempty"`
	StartsAt    string            `json:"starts_at,omitempty" doc:"When this episode began. Once it is resolved, a late message with this time opens nothing"`
}

// Receipt is the outcome of sending one alert.
type Receipt struct {
	ID             events.AlertID `json:"id,omitempty" doc:"Left out if the message concerned no open alert"`
	Key            string         `json:"key,omitempty"`
	Effect         routing.Effect `json:"effect,omitempty" doc:"opened, repeated, acknowledged, resolved, ignored or rejected"`
	Unroutable     bool           `json:"unroutable,omitempty"`
	HeldReason     events.Reason  `json:"held_reason,omitempty" doc:"Why its pages are held back"`
	ResolvesAt     *time.Time     `json:"resolves_at,omitempty" doc:"When its resolution takes effect, if keep_open_for defers it"`
	UnknownTargets []string       `json:"unknown_targets,omitempty"`
	Error          string         `json:"error,omitempty" doc:"Why a member of a list was rejected"`
}

// Sent is the receipt for one alert, or the receipts for a list.
type Sent struct {
	Receipt
	Items []Receipt `json:"items,omitzero" doc:"For a list: one receipt for each member, in order"`
}

// Sent describes the receipts of one request.
func (v For) Sent(receipts []commands.Receipt, isList bool) Sent {
	items := make([]Receipt, len(receipts))
	for i, r := range receipts {
		items[i] = Receipt{ID: r.Alert, Key: r.Key, Effect: r.Effect, UnknownTargets: r.UnknownTargets, Unroutable: v.State.Unroutable.Has(r.Alert)}
		if alert := v.State.Alerts.Get(r.Alert); alert != nil && alert.State != events.StateResolved {
			items[i].HeldReason = alert.Hold.Reason
			items[i].ResolvesAt = optionalTime(alert.Resolving.Until)
		}
		if r.Rejected() {
			items[i] = Receipt{Effect: effectRejected, Error: commands.Refusal(r.Err).Error()}
		}
	}
	if isList {
		return Sent{Items: items}
	}
	return Sent{Receipt: items[0]}
}
