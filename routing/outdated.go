package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Outdated reports whether an announcement, an edit or a note is no longer true, or no longer meant for its recipient.
// The notifier checks before each attempt.
func Outdated(state *projections.State, delivery *projections.Delivery) bool {
	topic := delivery.Topic
	if topic == nil {
		return aboutPost(delivery) && postOutdated(state, delivery)
	}
	if _, exists := state.Contact(delivery.Holder, delivery.Contact); !exists {
		return true
	}
	switch delivery.Message {
	case events.MessageJoinRequested:
		team := events.TeamID(topic.Resource)
		return !state.JoinRequests.In(team).Has(topic.Requester) || !answersJoinRequests(state, team, delivery.User)
	case events.MessageCoverRequested, events.MessageCoverArranged:
		return coverOutdated(state, delivery)
	case events.MessageIncidentUpdate, events.MessageServiceStatus:
		return state.Resource(topic.Resource).Deleted || statusOutdated(state, delivery)
	default:
		return shiftOutdated(state, delivery)
	}
}

func shiftOutdated(state *projections.State, delivery *projections.Delivery) bool {
	schedule := state.Schedules.Get(events.ScheduleID(delivery.Topic.Resource))
	_, onSchedule := state.CurrentShift(schedule.ID, delivery.User)
	switch delivery.Message {
	case events.MessageShiftEnded:
		// The end of a shift is announced even if the schedule has been deleted.
		return state.Users.Live(delivery.User) == nil || onSchedule
	case events.MessageHandOver:
		return schedule.Deleted || !slices.Contains(schedule.Notify, delivery.Team)
	case events.MessageShiftReminder:
		_, theirs := ShiftStartingAt(state, schedule, delivery.User, delivery.Topic.Start)
		return schedule.Deleted || !theirs || !delivery.Topic.Start.After(state.Time)
	default:
		return !onSchedule
	}
}

func coverOutdated(state *projections.State, delivery *projections.Delivery) bool {
	topic := delivery.Topic
	if schedule := state.Schedules.Get(events.ScheduleID(topic.Resource)); schedule != nil {
		override, _ := schedule.Override(topic.Override)
		return override.Replaces == "" || override.User != delivery.User && override.Replaces != delivery.User
	}
	absence, exists := state.Absence(events.UserID(topic.Resource), topic.Absence)
	if !exists || delivery.Message == events.MessageCoverArranged {
		return absence.Cover == "" || absence.Cover != delivery.User && absence.User != delivery.User
	}
	return !slices.Contains(colleagues(state, absence, Uncovered(state, absence, state.Time)), delivery.User)
}

func statusOutdated(state *projections.State, delivery *projections.Delivery) bool {
	topic := delivery.Topic
	// A retry could arrive after a later update, and contradict it.
	retried := delivery.Attempts > 0
	if incident := state.Incidents.Get(events.IncidentID(topic.Resource)); incident != nil {
		update, stands := incident.Update(topic.Update)
		if !stands || retried && update.Status != incident.Latest().Status {
			return true
		}
	} else if retried && state.Services.Get(events.ServiceID(topic.Resource)).Status != topic.Status {
		return true
	}
	return len(Paths(state, followers(state, topic.Resource), delivery.Holder)) == 0 || !authz.Hears(state, delivery.Holder, topic.Resource)
}
