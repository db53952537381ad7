package commands

import (
	"cmp"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// incidentStatuses has the worst status among the open incidents of each service that has any.
type incidentStatuses map[events.ServiceID]events.ServiceStatus

func (tx *Tx) incidentStatuses() incidentStatuses {
	worst := incidentStatuses{}
	for incident := range tx.State.Incidents.After("") {
		if status := incident.ServiceStatus(); status != "" {
			for _, id := range incident.Services {
				worst[id] = worst[id].Worse(status)
			}
		}
	}
	return worst
}

// syncServices updates the services whose incidents' status has changed, and returns the services whose own status changed.
// Other services are left alone, so that a status set by hand stays.
func (tx *Tx) syncServices(before incidentStatuses) (changed []events.ServiceID) {
	after := tx.incidentStatuses()
	either := maps.Clone(before)
	maps.Copy(either, after)
	for _, id := range slices.Sorted(maps.Keys(either)) {
		service := tx.State.Services.Live(id)
		if service == nil || before[id] == after[id] {
			continue
		}
		manual := cmp.Or(service.RestoresTo, service.Status)
		if tx.setServiceStatus(service, manual, after[id]) {
			changed = append(changed, id)
		}
	}
	return changed
}

// syncAndAnnounceServices is like syncServices, for a change that has no incident update to inform the followers.
func (tx *Tx) syncAndAnnounceServices(before incidentStatuses) {
	for _, id := range tx.syncServices(before) {
		tx.announceServiceStatus(id)
	}
}

func (tx *Tx) announceServiceStatus(id events.ServiceID) {
	tx.router.TellFollowers(events.MessageServiceStatus, events.Topic{Resource: events.ResourceID(id), Status: tx.State.Services.Get(id).Status})
}

// applyServiceStatus updates the services after an update that names a status. incident is the incident before that update.
func (tx *Tx) applyServiceStatus(incident *projections.Incident, posted events.UpdatePosted) error {
	worst := tx.incidentStatuses()
	for _, id := range incident.Services {
		service := tx.State.Services.Live(id)
		if service == nil {
			continue
		}
		manual := manualStatusAfter(cmp.Or(service.RestoresTo, service.Status), incident, posted)
		if tx.setServiceStatus(service, manual, worst[id]) {
			if err := tx.requireUses(events.ResourceID(id)); err != nil {
				return err
			}
		}
	}
	return nil
}

// manualStatusAfter returns what is left of a status set by hand. An update that reports an improvement replaces it,
// unless the status is worse than the incident itself was, and so has another cause.
func manualStatusAfter(manual events.ServiceStatus, incident *projections.Incident, posted events.UpdatePosted) events.ServiceStatus {
	isWorse := func(than events.ServiceStatus) bool { return manual.Worse(than) != than }
	earlier := incident.ServiceStatus()
	if len(incident.Updates) == 0 {
		earlier = posted.ServiceStatus
	}
	switch {
	case earlier != "" && isWorse(earlier):
		return manual
	case posted.Status == events.IncidentResolved:
		return posted.ServiceStatus
	case isWorse(posted.ServiceStatus):
		return events.ServiceOperational
	}
	return manual
}

// setServiceStatus gives a service the worse of two statuses, and reports whether that is a change.
func (tx *Tx) setServiceStatus(service *projections.Service, byHand, ofIncidents events.ServiceStatus) bool {
	settings := service.ServiceSettings
	settings.Status = byHand.Worse(ofIncidents)
	settings.RestoresTo = ""
	if settings.Status != byHand {
		settings.RestoresTo = byHand
	}
	if settings != service.ServiceSettings {
		tx.emit(events.ServiceUpdated{Service: service.ID, ServiceSettings: settings})
	}
	return settings.Status != service.Status
}
