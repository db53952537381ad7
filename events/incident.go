package events

// IncidentID identifies an incident.
type IncidentID string

// KindIncident is the kind of resource that an IncidentID identifies.
const KindIncident ResourceKind = "incident"

// IncidentStatus is how far the work on an incident has come.
type IncidentStatus string

// The statuses of an incident.
const (
	IncidentInvestigating IncidentStatus = "investigating"
	IncidentIdentified    IncidentStatus = "identified"
	IncidentMonitoring    IncidentStatus = "monitoring"
	IncidentResolved      IncidentStatus = "resolved"
)

// IncidentStatuses lists the statuses, in their usual order.
func IncidentStatuses() []IncidentStatus {
	return []IncidentStatus{IncidentInvestigating, IncidentIdentified, IncidentMonitoring, IncidentResolved}
}

// IncidentSettings is what can be set on an incident.
type IncidentSettings struct {
	Slug     string      `json:"slug"`
	Title    string      `json:"title"`
	Services []ServiceID `json:"services,omitempty"`
	Alerts   []AlertID   `json:"alerts,omitempty"`
}

// IncidentCreated adds an incident.
type IncidentCreated struct {
	Incident IncidentID `json:"incident"`
	IncidentSettings
}

// IncidentUpdated holds an incident's settings after a change.
type IncidentUpdated IncidentCreated

// IncidentDeleted removes an incident.
type IncidentDeleted struct {
	Incident IncidentID `json:"incident"`
}

// UpdatePosted tells an incident's followers what is known, and sets its status.
type UpdatePosted struct {
	Incident IncidentID     `json:"incident"`
	Update   UpdateID       `json:"update"`
	Status   IncidentStatus `json:"status"`
	Text     string         `json:"text,omitempty"`
	// ServiceStatus is how the incident affects its services from now on. Empty means no change.
	ServiceStatus ServiceStatus `json:"service_status,omitempty"`
}

// UpdateCorrected replaces an update's text. Nobody is notified.
type UpdateCorrected struct {
	Incident IncidentID `json:"incident"`
	Update   UpdateID   `json:"update"`
	Text     string     `json:"text,omitempty"`
}

// UpdateWithdrawn removes an update.
type UpdateWithdrawn struct {
	Incident IncidentID `json:"incident"`
	Update   UpdateID   `json:"update"`
}

func (IncidentCreated) EventType() Type { return "incident.created" }
func (IncidentUpdated) EventType() Type { return "incident.updated" }
func (IncidentDeleted) EventType() Type { return "incident.deleted" }
func (UpdatePosted) EventType() Type    { return "incident.update_posted" }
func (UpdateCorrected) EventType() Type { return "incident.update_corrected" }
func (UpdateWithdrawn) EventType() Type { return "incident.update_withdrawn" }
