package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// handOver is a possible change of who is on call.
type handOver struct {
	schedule events.ScheduleID
	before   []projections.Lane
	// reason is recorded for the pages that it cancels.
	reason events.Reason
	// planned means that time has passed, as opposed to a change.
	planned bool
}

// handedOver moves the schedule's alerts to the people now on call, and notifies those who came and went.
func (r Router) handedOver(h handOver) {
	current := r.state().CurrentShifts(h.schedule)
	left := filter(h.before, func(was projections.Lane) bool {
		return was.Shift.User != "" && !slices.ContainsFunc(current, func(is projections.Lane) bool { return is.Shift.User == was.Shift.User })
	})
	came := filter(current, func(is projections.Lane) bool {
		return !slices.ContainsFunc(h.before, func(was projections.Lane) bool {
			return was.Shift.User == is.Shift.User && was.Shift.Shadow == is.Shift.Shadow
		})
	})
	var concerned []events.UserID
	for _, lane := range slices.Concat(left, came) {
		concerned = append(concerned, lane.Shift.User)
	}
	r.moveAlerts(h, union(concerned, r.updateNextOnCall(h.schedule)...))
	topic := events.Topic{Resource: events.ResourceID(h.schedule)}
	for _, lane := range came {
		r.announceTo(events.MessageShiftStarted, topic, destination{events.Holder{User: lane.Shift.User}, []events.Target{h.schedule.Target()}})
	}
	topic.Planned = h.planned
	for _, lane := range left {
		r.announceShiftEnded(topic, lane.Shift)
	}
	if schedule := r.state().Schedules.Live(h.schedule); schedule != nil && len(left)+len(came) > 0 {
		for _, team := range filter(schedule.Notify, func(team events.TeamID) bool { return r.state().Teams.Live(team) != nil }) {
			r.announceTo(events.MessageHandOver, topic, destination{events.Holder{Team: team}, []events.Target{team.Target()}})
		}
	}
}

func (r Router) moveAlerts(h handOver, users []events.UserID) {
	if len(users) == 0 {
		return
	}
	for _, alert := range r.state().AlertsAt.In(string(h.schedule)).Keys() {
		for _, user := range users {
			holder := events.Holder{User: user}
			if via, promoted := r.newlyResponsible(h, alert, user); promoted {
				r.page(alert, destination{holder, via}, events.MessagePage)
			} else {
				r.review(alert, holder, h.reason)
			}
		}
		r.checkRoutable(alert)
	}
}

// newlyResponsible reports whether a triggered alert's recipient has gone from shadowing to being on call. They may have ignored their earlier page.
func (r Router) newlyResponsible(h handOver, id events.AlertID, user events.UserID) (via []events.Target, _ bool) {
	wasShadow := slices.ContainsFunc(h.before, func(was projections.Lane) bool { return was.Shift.User == user && was.Shift.Shadow })
	if !wasShadow || r.alert(id).State != events.StateTriggered || !slices.Contains(onCallNow(r.state(), h.schedule), user) {
		return nil, false
	}
	return r.allowedPaths(id, events.Holder{User: user})
}

// announceShiftEnded notifies someone who is no longer on the schedule.
func (r Router) announceShiftEnded(topic events.Topic, was events.ShiftStart) {
	// A command of several steps can put someone on call and take them off again.
	_, beforeCommit := r.draft.Base().CurrentShift(events.ScheduleID(topic.Resource), was.User)
	wasOnCall := was.At.Before(r.draft.Now) || beforeCommit
	// An older node would take the message for a service's status.
	if r.state().Users.Live(was.User) != nil && wasOnCall && r.settings.Upgraded() {
		r.announce(events.MessageShiftEnded, topic, []events.Target{was.User.Target()})
	}
}

// grantOnCallAccess lets someone see an alert that reaches them through a schedule.
func (r Router) grantOnCallAccess(id events.AlertID, to destination) {
	for _, path := range to.via {
		if path.Type == events.TargetSchedule && !slices.Contains(r.alert(id).OnCall, to.User) {
			r.emit(events.OnCallReached{
				Alert: id, Schedule: events.ScheduleID(path.ID), User: to.User, Next: path.Next, Shadow: isShadow(r.state(), path, to.User),
			})
		}
	}
}
