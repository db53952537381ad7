package events

import "time"

// SLAID identifies an SLA.
type SLAID string

// KindSLA is the kind of resource that an SLAID identifies.
const KindSLA ResourceKind = "sla"

// SLATimes are the times that an SLA allows. A zero time has no clock.
type SLATimes struct {
	AcknowledgeWithin Duration `json:"acknowledge_within,omitempty"`
	ResolveWithin     Duration `json:"resolve_within,omitempty"`
}

// SLALevel is a further escalation, which comes this long after a deadline that is still not met.
type SLALevel struct {
	After   Duration `json:"after"`
	Targets []Target `json:"targets,omitempty"`
}

// SLASettings is what can be set on an SLA.
type SLASettings struct {
	Slug string `json:"slug"`
	Name string `json:"name"`
	SLATimes
	// Severities overrides the times for some severities.
	Severities map[Severity]SLATimes `json:"severities,omitempty"`
	// Calendar restricts the clocks to business hours. Without it, every hour counts.
	Calendar CalendarID `json:"calendar,omitempty"`
	// WarnPercent is the share of a time after which a warning is sent, or zero.
	WarnPercent int        `json:"warn_percent,omitempty"`
	EscalateTo  []Target   `json:"escalate_to,omitempty"`
	Levels      []SLALevel `json:"levels,omitempty"`
}

// SLACreated adds an SLA.
type SLACreated struct {
	SLA SLAID `json:"sla"`
	SLASettings
}

// SLAUpdated holds an SLA's settings after a change. Running clocks keep their deadlines.
type SLAUpdated SLACreated

// SLADeleted removes an SLA.
type SLADeleted struct {
	SLA SLAID `json:"sla"`
}

// Clock names one of an SLA's two times.
type Clock string

// The clocks of an SLA.
const (
	ClockAcknowledge Clock = "acknowledge"
	ClockResolve     Clock = "resolve"
)

// Deadline is when a clock runs out, and when its warning is due.
type Deadline struct {
	Clock  Clock     `json:"clock"`
	Due    time.Time `json:"due_at"`
	WarnAt time.Time `json:"warn_at,omitzero"`
}

// SLAStarted sets an alert's deadlines, or moves them earlier after a rise in severity.
type SLAStarted struct {
	Alert     AlertID    `json:"alert"`
	SLA       SLAID      `json:"sla"`
	Deadlines []Deadline `json:"deadlines,omitempty"`
}

// SLAWarned records that a deadline is near.
type SLAWarned struct {
	Alert AlertID   `json:"alert"`
	SLA   SLAID     `json:"sla"`
	Clock Clock     `json:"clock"`
	Due   time.Time `json:"due_at"`
}

// SLABreached records that a deadline passed, and adds the targets that the alert escalated to.
type SLABreached struct {
	Alert AlertID   `json:"alert"`
	SLA   SLAID     `json:"sla"`
	Clock Clock     `json:"clock"`
	Due   time.Time `json:"due_at"`
	// LateBy is how long after Due the breach was noticed; more than a moment means an outage.
	LateBy  Duration `json:"late_by"`
	Targets []Target `json:"targets,omitempty"`
	// NextAt is when the next level is due, if there is one.
	NextAt time.Time `json:"next_at,omitzero"`
}

// SLAEscalated takes a breached clock to its next level. Its Due is that level's.
type SLAEscalated SLABreached

// SLAStopped ends a clock because its SLA, or its next level, was deleted.
type SLAStopped struct {
	Alert AlertID `json:"alert"`
	SLA   SLAID   `json:"sla"`
	Clock Clock   `json:"clock"`
}

func (SLACreated) EventType() Type   { return "sla.created" }
func (SLAUpdated) EventType() Type   { return "sla.updated" }
func (SLADeleted) EventType() Type   { return "sla.deleted" }
func (SLAStarted) EventType() Type   { return "sla.started" }
func (SLAWarned) EventType() Type    { return "sla.warned" }
func (SLABreached) EventType() Type  { return "sla.breached" }
func (SLAEscalated) EventType() Type { return "sla.escalated" }
func (SLAStopped) EventType() Type   { return "sla.stopped" }

func (e SLAStarted) AlertID() AlertID   { return e.Alert }
func (e SLAWarned) AlertID() AlertID    { return e.Alert }
func (e SLABreached) AlertID() AlertID  { return e.Alert }
func (e SLAEscalated) AlertID() AlertID { return e.Alert }
func (e SLAStopped) AlertID() AlertID   { return e.Alert }
