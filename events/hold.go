package events

import "time"

// Hold is why an alert's pages are held back.
type Hold struct {
	Reason  Reason    `json:"reason"`
	Silence SilenceID `json:"silence,omitempty"`
	// By is the alert that inhibited this one, or that led its group, when the hold began.
	By AlertID `json:"by,omitempty"`
	// Until is the end of a group's wait.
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

// ReleasesDeferred records that some holds have ended, but their alerts are too many to release in one commit.
type ReleasesDeferred struct {
	// Until is when the next alerts are released. The zero time means that all have been released.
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
