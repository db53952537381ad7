package views

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Silence holds back the pages of the alerts that it matches.
type Silence struct {
	ID       events.SilenceID         `json:"id"`
	State    projections.SilenceState `json:"state" doc:"pending, active or ended"`
	Matchers []string                 `json:"matchers"`
	Sources  []Ref                    `json:"sources" doc:"If empty, the silence covers every source that its author may manage alerts for"`
	StartsAt time.Time                `json:"starts_at"`
	EndsAt   time.Time                `json:"ends_at"`
	During   *Ref                     `json:"during" doc:"A calendar: the silence is in force only in its hours"`
	InForce  bool                     `json:"in_force" doc:"Whether it holds pages back now"`
	Comment  string                   `json:"comment"`
	Author   Ref                      `json:"author"`
	Times
}

// Silence describes a silence.
func (v For) Silence(s *projections.Silence) Silence {
	return Silence{
		ID: s.ID, State: s.State, Matchers: each(s.Matchers, events.Matcher.String), StartsAt: s.StartsAt, EndsAt: s.EndsAt,
		Sources: each(s.Sources, func(id events.SourceID) Ref { return *v.SourceRef(id) }),
		During:  v.optionalTarget(s.During.Target()), InForce: routing.SilenceInForce(v.State, s, v.At),
		Comment: s.Comment, Author: v.user(s.Author), Times: times(s.Entry),
	}
}

// Hold is why an alert's pages are held back.
type Hold struct {
	Reason    events.Reason    `json:"reason" doc:"muted, silenced, inhibited, grouped, group_wait, page_after or calendar"`
	SilenceID events.SilenceID `json:"silence_id,omitempty"`
	AlertID   events.AlertID   `json:"alert_id,omitempty" doc:"The alert that inhibits this one, or that pages for its group"`
	Calendar  *Ref             `json:"calendar,omitempty" doc:"The calendar whose hours began the hold"`
	Until     *time.Time       `json:"until,omitempty"`
}

// HeldTargets are the targets of an alert whose pages wait for a calendar.
type HeldTargets struct {
	Targets []Ref      `json:"targets"`
	Until   *time.Time `json:"until" doc:"When the first of them is paged"`
}

func (v For) heldTargets(a *projections.Alert) *HeldTargets {
	if len(a.HeldTargets) == 0 || a.Held() || a.State == events.StateResolved {
		return nil
	}
	return &HeldTargets{v.targets(a.HeldTargets), optionalTime(routing.HeldUntil(v.State, a, v.At))}
}

func (v For) hold(a *projections.Alert) *Hold {
	if !a.Held() {
		return nil
	}
	hold := &Hold{Reason: a.Hold.Reason, Calendar: v.optionalTarget(a.Hold.Calendar.Target()), Until: optionalTime(a.Hold.Until)}
	if silence := v.State.Silences.Get(a.Hold.Silence); silence != nil {
		hold.Until = &silence.EndsAt
		if v.Access.SeesSilence(silence) {
			hold.SilenceID = silence.ID
		}
	}
	if a.State != events.StateResolved {
		hold.Until = cmp.Or(optionalTime(routing.HeldUntil(v.State, a, v.At)), hold.Until)
	}
	by := v.holdingAlert(a)
	if other := v.State.Alerts.Get(by); other != nil && v.Access.SeesAlert(other) || v.Access.SeesAlert(&projections.Alert{Identity: a.Identity}) {
		hold.AlertID = by
	}
	return hold
}

// holdingAlert returns the alert that holds another back now. The event names the alert that began the hold, which may have been replaced since.
func (v For) holdingAlert(a *projections.Alert) events.AlertID {
	open := a.State != events.StateResolved
	switch {
	case open && a.Hold.Reason == events.ReasonGrouped:
		group, _ := v.State.GroupOf(a)
		return group.Leader
	case open && a.Hold.Reason == events.ReasonInhibited:
		return v.State.Inhibitor(a)
	}
	return a.Hold.By
}
