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
	Sources  []Ref                    `json:"sources" doc:"With none, it covers every source that its author may manage alerts for"`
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
	hold, by := &Hold{Reason: a.Hold.Reason, Until: optionalTime(a.Hold.Until)}, a.Hold.By
	if silence := v.State.Silences.Get(a.Hold.Silence); silence != nil {
		hold.Until = &silence.EndsAt
		if v.Access.SeesSilence(silence) {
			hold.SilenceID = silence.ID
		}
	}
	// The event names the alert that began the hold, and another may have taken over since.
	if group, _ := v.State.GroupOf(a); a.State != events.StateResolved && a.Hold.Reason == events.ReasonGrouped {
		by = group.Leader
	} else if a.State != events.StateResolved && a.Hold.Reason == events.ReasonInhibited {
		by = v.State.Inhibitor(a)
	}
	if other := v.State.Alerts.Get(by); other != nil && v.Access.SeesAlert(other) || v.Access.SeesAlert(&projections.Alert{Identity: a.Identity}) {
		hold.AlertID = by
	}
	return hold
}
