package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Silence holds back the pages of the alerts that it matches.
type Silence struct {
	ID       events.SilenceID         `json:"id"`
	State    projections.SilenceState `json:"state" doc:"pending, active or ended"`
	Matchers []string                 `json:"matchers"`
	Sources  []Ref                    `json:"sources" doc:"If empty, the silence covers every source that its author may manage alerts for"`
	StartsAt time.Time                `json:"starts_at"`
	EndsAt   time.Time                `json:"ends_at"`
	Comment  string                   `json:"comment"`
	Author   Ref                      `json:"author"`
	Times
}

// Silence describes a silence.
func (v For) Silence(s *projections.Silence) Silence {
	return Silence{
		ID: s.ID, State: s.State, Matchers: each(s.Matchers, events.Matcher.String), StartsAt: s.StartsAt, EndsAt: s.EndsAt,
		Sources: each(s.Sources, func(id events.SourceID) Ref { return *v.SourceRef(id) }),
		Comment: s.Comment, Author: v.user(s.Author), Times: times(s.Entry),
	}
}

// Hold is why an alert's pages are held back.
type Hold struct {
	Reason    events.Reason    `json:"reason" doc:"muted, silenced, inhibited, grouped or group_wait"`
	SilenceID events.SilenceID `json:"silence_id,omitempty"`
	AlertID   events.AlertID   `json:"alert_id,omitempty" doc:"The alert that inhibits this one, or that pages for its group"`
	Until     *time.Time       `json:"until,omitempty"`
}

func (v For) hold(a *projections.Alert) *Hold {
	if !a.Held() {
		return nil
	}
	hold := &Hold{Reason: a.Hold.Reason, Until: optionalTime(a.Hold.Until)}
	if silence := v.State.Silences.Get(a.Hold.Silence); silence != nil {
		hold.Until = &silence.EndsAt
		if v.Access.SeesSilence(silence) {
			hold.SilenceID = silence.ID
		}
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
