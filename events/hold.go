package events

import "time"

// Hold is why an alert's pages are held back.
type Hold struct {
	Reason  Reason    `json:"reason"`
	Silence SilenceID `json:"silence,omitempty"`
	// By is the alert that inhibited this one, or that led its group, when the hold began.
	By AlertID `json:"by,omitempty"`
	// Calendar is a calendar whose hours began the hold.
	Calendar CalendarID `json:"calendar,omitempty"`
	// Until is the end of a wait. For a calendar's hold, it is the end that was expected when the hold began.
	Until time.Time `json:"until,omitzero"`
}

// AlertHeld holds an alert's pages back, or changes the reason for the hold.
type AlertHeld struct {
	Alert AlertID `json:"alert"`
	Hold
}

// AlertReleased ends a hold.
type AlertReleased struct {
	Alert AlertID `json:"alert"`
}

// CalendarHold makes pages wait while it is During one calendar's hours, and also while it is Outside another's.
type CalendarHold struct {
	Hours
	// Targets are the targets and the policy whose pages wait. With none, all of the alert's pages wait.
	Targets []Target `json:"targets,omitempty"`
}

// CalendarHoldsChanged replaces an open alert's calendar holds, after a change to its source's routes.
type CalendarHoldsChanged struct {
	Alert AlertID        `json:"alert"`
	Holds []CalendarHold `json:"holds,omitempty"`
}

// TargetsHeld records whose pages wait for a calendar, while the alert's other targets are paged. No targets ends that.
type TargetsHeld struct {
	Alert   AlertID  `json:"alert"`
	Targets []Target `json:"targets,omitempty"`
	// Until is when the first of them is expected to be paged.
	Until time.Time `json:"until,omitzero"`
}

// ReleasesDeferred plans the next check of all holds: when a calendar opens or closes, or when more holds have ended than one commit can release.
type ReleasesDeferred struct {
	// Until is the time of that check. The zero time means that none is planned.
	Until time.Time `json:"until,omitzero"`
}

// SilenceSettings is what can be set on a silence.
type SilenceSettings struct {
	Matchers []Matcher `json:"matchers,omitempty"`
	// Sources narrows the silence. If it is empty, the silence covers every source whose alerts its author may manage.
	Sources  []SourceID `json:"sources,omitempty"`
	StartsAt time.Time  `json:"starts_at"`
	EndsAt   time.Time  `json:"ends_at"`
	Comment  string     `json:"comment,omitempty"`
	// During limits the silence to a calendar's hours.
	During CalendarID `json:"during,omitempty"`
	// Author is the user who last edited the silence.
	Author UserID `json:"author"`
}

// SilenceCreated adds a silence, which has no effect until it is started.
type SilenceCreated struct {
	Silence SilenceID `json:"silence"`
	SilenceSettings
}

// SilenceUpdated holds a silence's settings after a change.
type SilenceUpdated SilenceCreated

// SilenceStarted records that a silence's window has opened.
type SilenceStarted struct {
	Silence SilenceID `json:"silence"`
}

// SilenceEnded records that a silence's window has closed.
type SilenceEnded struct {
	Silence SilenceID `json:"silence"`
}

// SilenceDeleted removes a silence, and so ends it.
type SilenceDeleted struct {
	Silence SilenceID `json:"silence"`
}

func (AlertHeld) EventType() Type        { return "alert.held" }
func (AlertReleased) EventType() Type    { return "alert.released" }
func (ReleasesDeferred) EventType() Type { return "account.releases_deferred" }
func (SilenceCreated) EventType() Type   { return "silence.created" }
func (SilenceUpdated) EventType() Type   { return "silence.updated" }
func (SilenceStarted) EventType() Type   { return "silence.started" }
func (SilenceEnded) EventType() Type     { return "silence.ended" }
func (SilenceDeleted) EventType() Type   { return "silence.deleted" }

func (e AlertHeld) AlertID() AlertID     { return e.Alert }
func (e AlertReleased) AlertID() AlertID { return e.Alert }

func (CalendarHoldsChanged) EventType() Type { return "alert.calendar_holds_changed" }
func (TargetsHeld) EventType() Type          { return "alert.targets_held" }

func (e CalendarHoldsChanged) AlertID() AlertID { return e.Alert }
func (e TargetsHeld) AlertID() AlertID          { return e.Alert }
