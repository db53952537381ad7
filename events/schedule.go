package events

import "time"

// ScheduleID identifies an on-call schedule.
type ScheduleID string

// KindSchedule is the kind of resource that a ScheduleID identifies.
const KindSchedule ResourceKind = "schedule"

// ScheduleSettings is what can be set on a schedule.
type ScheduleSettings struct {
	Slug        string   `json:"slug"`
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	TimeZone    TimeZone `json:"time_zone"`
	// Layers are in ascending priority: while a later layer has someone on call, it hides the earlier layers.
	Layers []Layer `json:"layers,omitempty"`
}

// Layer is one rotation, through either Users or the members of Team.
type Layer struct {
	Name   string    `json:"name,omitempty"`
	Users  []UserID  `json:"users,omitempty"`
	Team   TeamID    `json:"team,omitempty"`
	Start  LocalTime `json:"start"`
	End    LocalTime `json:"end,omitempty"`
	Rotate Duration  `json:"rotate"`
	// Restrictions are the only hours in which the layer has someone on call. Empty means all hours.
	Restrictions []Window `json:"restrictions,omitempty"`
}

// Targets returns the layer's team, or its users.
func (l Layer) Targets() (targets []Target) {
	if l.Team != "" {
		return []Target{l.Team.Target()}
	}
	for _, user := range l.Users {
		targets = append(targets, user.Target())
	}
	return targets
}

// ScheduleCreated adds a schedule.
type ScheduleCreated struct {
	Schedule ScheduleID `json:"schedule"`
	ScheduleSettings
}

// ScheduleUpdated holds a schedule's settings after a change, which affects only the future.
type ScheduleUpdated ScheduleCreated

// ScheduleDeleted removes a schedule. References to it are kept.
type ScheduleDeleted struct {
	Schedule ScheduleID `json:"schedule"`
}

// Roster is the order in which a team's members take a layer's turns. The first of Users has the turn with the number Turn.
type Roster struct {
	Turn  int64    `json:"turn"`
	Users []UserID `json:"users,omitempty"`
}

// RosterChanged brings a layer up to date with its team.
type RosterChanged struct {
	Schedule ScheduleID `json:"schedule"`
	// Layer counts from one.
	Layer int `json:"layer"`
	Roster
}

// OverrideSettings puts someone on call for a while, whatever the layers say.
type OverrideSettings struct {
	User  UserID    `json:"user"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// OverrideCreated adds an override. Where two overlap, the newer override wins.
type OverrideCreated struct {
	Schedule ScheduleID `json:"schedule"`
	Override OverrideID `json:"override"`
	OverrideSettings
}

// OverrideUpdated holds an override's settings after a change.
type OverrideUpdated OverrideCreated

// OverrideDeleted ends an override, or cancels it.
type OverrideDeleted struct {
	Schedule ScheduleID `json:"schedule"`
	Override OverrideID `json:"override"`
}

// ShiftStart says who is on call from a moment on. A gap has no user.
type ShiftStart struct {
	User     UserID    `json:"user,omitempty"`
	At       time.Time `json:"at"`
	Override bool      `json:"override,omitempty"`
}

// HandedOver is the record of who was on call. It has several shifts after an outage, and for the time before a new schedule.
type HandedOver struct {
	Schedule ScheduleID   `json:"schedule"`
	Shifts   []ShiftStart `json:"shifts"`
}

// HandOverPlanned records when the current shift or gap ends. At is zero if it never ends.
type HandOverPlanned struct {
	Schedule ScheduleID `json:"schedule"`
	At       time.Time  `json:"at,omitzero"`
}

// OnCallReached lets someone see an alert that came to them through a schedule, even after their shift.
type OnCallReached struct {
	Alert    AlertID    `json:"alert"`
	Schedule ScheduleID `json:"schedule"`
	User     UserID     `json:"user"`
}

func (ScheduleCreated) EventType() Type { return "schedule.created" }
func (ScheduleUpdated) EventType() Type { return "schedule.updated" }
func (ScheduleDeleted) EventType() Type { return "schedule.deleted" }
func (RosterChanged) EventType() Type   { return "schedule.roster_changed" }
func (OverrideCreated) EventType() Type { return "schedule.override_created" }
func (OverrideUpdated) EventType() Type { return "schedule.override_updated" }
func (OverrideDeleted) EventType() Type { return "schedule.override_deleted" }
func (HandedOver) EventType() Type      { return "schedule.handed_over" }
func (HandOverPlanned) EventType() Type { return "schedule.hand_over_planned" }
func (OnCallReached) EventType() Type   { return "alert.on_call_reached" }

func (e OnCallReached) AlertID() AlertID { return e.Alert }
