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

// followIncidents updates the services whose incidents say something else than before, and returns those whose status changed.
// The others keep theirs, so that a status set by hand holds.
func (tx *Tx) followIncidents(before incidentStatuses) (changed []events.ServiceID) {
	after, either := tx.incidentStatuses(), maps.Clone(before)
	maps.Copy(either, after)
	for _, id := range slices.Sorted(maps.Keys(either)) {
		service := tx.State.Services.Live(id)
		if service != nil && before[id] != after[id] && tx.setServiceStatus(service, cmp.Or(service.RestoresTo, service.Status), after[id]) {
			changed = append(changed, id)
		}
	}
	return changed
}

// followIncidentsAndTell is for a change that comes with no update, from which followers would learn of it.
func (tx *Tx) followIncidentsAndTell(before incidentStatuses) {
	for _, id := range tx.followIncidents(before) {
		tx.tellServiceStatus(id)
	}
}

func (tx *Tx) tellServiceStatus(id events.ServiceID) {
	tx.router.TellFollowers(events.MessageServiceStatus, events.Topic{Resource: events.ResourceID(id), Status: tx.State.Services.Get(id).Status})
}

// applyServiceStatus follows an update that names a status. The incident is as it was before that update.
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
	if settings.Status, settings.RestoresTo = byHand.Worse(ofIncidents), ""; settings.Status != byHand {
		settings.RestoresTo = byHand
	}
	if settings != service.ServiceSettings {
		tx.emit(events.ServiceUpdated{Service: service.ID, ServiceSettings: settings})
	}
	return settings.Status != service.Status
}
