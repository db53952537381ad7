package events

import "slices"

// ServiceID identifies a service.
type ServiceID string

// KindService is the kind of resource that a ServiceID identifies.
const KindService ResourceKind = "service"

// StatusPageID identifies a status page.
type StatusPageID string

// KindStatusPage is the kind of resource that a StatusPageID identifies.
const KindStatusPage ResourceKind = "status_page"

// ServiceStatus is how a service is doing.
type ServiceStatus string

// The statuses of a service.
const (
	ServiceOperational ServiceStatus = "operational"
	ServiceMaintenance ServiceStatus = "maintenance"
	ServiceDegraded    ServiceStatus = "degraded"
	ServiceOutage      ServiceStatus = "outage"
)

// ServiceStatuses lists the statuses, from the best down.
func ServiceStatuses() []ServiceStatus {
	return []ServiceStatus{ServiceOperational, ServiceMaintenance, ServiceDegraded, ServiceOutage}
}

// Worse returns the worse of two statuses. An empty status is better than any other.
func (s ServiceStatus) Worse(other ServiceStatus) ServiceStatus {
	if slices.Index(ServiceStatuses(), other) > slices.Index(ServiceStatuses(), s) {
		return other
	}
	return s
}

// ServiceSettings is what can be set on a service.
type ServiceSettings struct {
	Slug        string        `json:"slug"`
	Name        string        `json:"name"`
	Description string        `json:"description,omitempty"`
	Status      ServiceStatus `json:"status"`
	// RestoresTo is set while Status comes from open incidents. It is the status that was last set by hand.
	RestoresTo ServiceStatus `json:"restores_to,omitempty"`
}

// ServiceCreated adds a service.
type ServiceCreated struct {
	Service ServiceID `json:"service"`
	ServiceSettings
}

// ServiceUpdated holds a service's settings after a change.
type ServiceUpdated ServiceCreated

// ServiceDeleted removes a service.
type ServiceDeleted struct {
	Service ServiceID `json:"service"`
}

// StatusPageSettings is what can be set on a status page.
type StatusPageSettings struct {
	Slug        string      `json:"slug"`
	Name        string      `json:"name"`
	Description string      `json:"description,omitempty"`
	Services    []ServiceID `json:"services,omitempty"`
	// Public lets anyone read it, with no token.
	Public bool `json:"public,omitempty"`
}

// StatusPageCreated adds a status page.
type StatusPageCreated struct {
	Page StatusPageID `json:"status_page"`
	StatusPageSettings
}

// StatusPageUpdated holds a status page's settings after a change.
type StatusPageUpdated StatusPageCreated

// StatusPageDeleted removes a status page.
type StatusPageDeleted struct {
	Page StatusPageID `json:"status_page"`
}

func (ServiceCreated) EventType() Type    { return "service.created" }
func (ServiceUpdated) EventType() Type    { return "service.updated" }
func (ServiceDeleted) EventType() Type    { return "service.deleted" }
func (StatusPageCreated) EventType() Type { return "status_page.created" }
func (StatusPageUpdated) EventType() Type { return "status_page.updated" }
func (StatusPageDeleted) EventType() Type { return "status_page.deleted" }
