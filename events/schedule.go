package events

import (
	"cmp"
	"strconv"
	"time"
)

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
	// Layers are in ascending priority: while a later layer has someone on call, it hides the earlier layers, unless its mode says otherwise.
	Layers []Layer `json:"layers,omitempty"`
	// Notify has the teams whose shared channels are told of hand-overs.
	Notify []TeamID `json:"notify,omitempty"`
	// SlackUserGroup is kept equal to whoever is on call.
	SlackUserGroup SlackGroupID `json:"slack_user_group,omitempty"`
}

// LayerMode says how a layer's person relates to those of the earlier layers.
type LayerMode string

// The modes of a layer. LayerReplace is stored as the empty mode.
const (
	LayerReplace LayerMode = "replace"
	LayerAdd     LayerMode = "add"
	// LayerShadow is for someone who is learning. They get the pages, but do not count as reached.
	LayerShadow LayerMode = "shadow"
)

// HolidayRule says what a layer does on a calendar's holidays.
type HolidayRule string

// The rules for holidays.
const (
	// HolidaysSkip leaves a holiday to the other layers.
	HolidaysSkip HolidayRule = "skip"
	// HolidaysInclude covers all of a holiday, whatever the layer's restrictions.
	HolidaysInclude HolidayRule = "include"
	// HolidaysOnly covers no other day.
	HolidaysOnly HolidayRule = "only"
)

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
	// Months is the length of a turn in calendar months. Rotate is then zero.
	Months int `json:"months,omitempty"`
	// TimeZone is empty to use the schedule's.
	TimeZone TimeZone  `json:"time_zone,omitempty"`
	Mode     LayerMode `json:"mode,omitempty"`
	// SkipEmptyTurns leaves out of the count each turn that has none of the hours in Restrictions.
	SkipEmptyTurns bool `json:"skip_empty_turns,omitempty"`
	// Holidays is the calendar to whose holidays OnHolidays applies.
	Holidays   CalendarID  `json:"holidays,omitempty"`
	OnHolidays HolidayRule `json:"on_holidays,omitempty"`
}

// TurnLength writes the length of a turn, like 1w or 1mo.
func (l Layer) TurnLength() string {
	if l.Months > 0 {
		return strconv.Itoa(l.Months) + "mo"
	}
	return l.Rotate.String()
}

// ZoneOf returns the time zone of one of the schedule's layers.
func (s ScheduleSettings) ZoneOf(layer Layer) TimeZone { return cmp.Or(layer.TimeZone, s.TimeZone) }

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
	// Replaces limits the override to the shifts of one person.
	Replaces UserID `json:"replaces,omitempty"`
	// Absence is set if the override answers a request for cover. The override then ends with the absence.
	Absence AbsenceID `json:"absence,omitempty"`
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
	// Lane tells simultaneous shifts apart. Lane 0 has the overrides and the layers that replace.
	// Each layer that adds or shadows has a lane of its own, counted from one.
	Lane   int  `json:"lane,omitempty"`
	Shadow bool `json:"shadow,omitempty"`
	// For is the person whose shift this would have been, without an absence or an override that replaces them.
	For UserID `json:"for,omitempty"`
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
	Lane     int        `json:"lane,omitempty"`
}

// NextOnCallChanged records who is on call next. It is recorded from the first time that an alert targets that person.
type NextOnCallChanged struct {
	Schedule ScheduleID `json:"schedule"`
	User     UserID     `json:"user,omitempty"`
	// Until is when an absence could change the answer. A hand-over can change it sooner.
	Until time.Time `json:"until,omitzero"`
}

// ReminderPlanned records when the next reminder of a shift is due. At is zero if none is due before the next hand-over.
type ReminderPlanned struct {
	Schedule ScheduleID `json:"schedule"`
	At       time.Time  `json:"at,omitzero"`
}

// OnCallReached lets someone see an alert that came to them through a schedule, even after their shift.
type OnCallReached struct {
	Alert    AlertID    `json:"alert"`
	Schedule ScheduleID `json:"schedule"`
	User     UserID     `json:"user"`
	// Next and Shadow mean that the user is next on call, or is a shadow.
	Next   bool `json:"next,omitempty"`
	Shadow bool `json:"shadow,omitempty"`
}

func (NextOnCallChanged) EventType() Type { return "schedule.next_on_call_changed" }
func (ReminderPlanned) EventType() Type   { return "schedule.reminder_planned" }
func (ScheduleCreated) EventType() Type   { return "schedule.created" }
func (ScheduleUpdated) EventType() Type   { return "schedule.updated" }
func (ScheduleDeleted) EventType() Type   { return "schedule.deleted" }
func (RosterChanged) EventType() Type     { return "schedule.roster_changed" }
func (OverrideCreated) EventType() Type   { return "schedule.override_created" }
func (OverrideUpdated) EventType() Type   { return "schedule.override_updated" }
func (OverrideDeleted) EventType() Type   { return "schedule.override_deleted" }
func (HandedOver) EventType() Type        { return "schedule.handed_over" }
func (HandOverPlanned) EventType() Type   { return "schedule.hand_over_planned" }
func (OnCallReached) EventType() Type     { return "alert.on_call_reached" }

func (e OnCallReached) AlertID() AlertID { return e.Alert }
