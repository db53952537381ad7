package events

import "time"

// SLASettings is what can be set on an SLA.
type SLASettings struct {
	Slug              string   `json:"slug"`
	Name              string   `json:"name"`
	AcknowledgeWithin Duration `json:"acknowledge_within,omitempty"`
	ResolveWithin     Duration `json:"resolve_within,omitempty"`
	EscalateTo        []Target `json:"escalate_to,omitempty"`
}

// SLACreated adds an SLA.
type SLACreated struct {
	SLA SLAID `json:"sla"`
	SLASettings
}

// SLAUpdated holds an SLA's settings after a change. Running clocks keep their deadlines.
type SLAUpdated struct {
	SLA SLAID `json:"sla"`
	SLASettings
}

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

// SLAStarted gives an alert its deadlines.
type SLAStarted struct {
	Alert         AlertID   `json:"alert"`
	SLA           SLAID     `json:"sla"`
	AcknowledgeBy time.Time `json:"acknowledge_by,omitzero"`
	ResolveBy     time.Time `json:"resolve_by,omitzero"`
}

// SLABreached records that a deadline passed, and adds the targets that the alert escalated to.
type SLABreached struct {
	Alert AlertID   `json:"alert"`
	SLA   SLAID     `json:"sla"`
	Clock Clock     `json:"clock"`
	Due   time.Time `json:"due"`
	// LateBy is how long after Due the breach was noticed; more than a moment means an outage.
	LateBy  Duration `json:"late_by"`
	Targets []Target `json:"targets,omitempty"`
}

// SLAStopped ends an alert's running clocks because their SLA was deleted.
type SLAStopped struct {
	Alert AlertID `json:"alert"`
	SLA   SLAID   `json:"sla"`
}

func (SLACreated) EventType() Type  { return "sla.created" }
func (SLAUpdated) EventType() Type  { return "sla.updated" }
func (SLADeleted) EventType() Type  { return "sla.deleted" }
func (SLAStarted) EventType() Type  { return "sla.started" }
func (SLABreached) EventType() Type { return "sla.breached" }
func (SLAStopped) EventType() Type  { return "sla.stopped" }

func (e SLAStarted) AlertID() AlertID  { return e.Alert }
func (e SLABreached) AlertID() AlertID { return e.Alert }
func (e SLAStopped) AlertID() AlertID  { return e.Alert }
