package messages

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// A shift's first message lists up to maxListedAlerts open alerts, and gives the total.
const maxListedAlerts = 20

// describeSchedule describes the start or the end of a shift, a reminder of one, or a hand-over.
func (c Composer) describeSchedule(state *projections.State, delivery *projections.Delivery, message *notifier.Message) notifier.Announcement {
	schedule := state.Schedules.Get(events.ScheduleID(delivery.Topic.Resource))
	announcement, name := aboutSchedule(state, delivery.Holder, schedule)
	switch delivery.Message {
	case events.MessageShiftReminder:
		shift, _ := routing.ShiftStartingAt(state, schedule, delivery.User, delivery.Topic.Start)
		announcement.From, announcement.Until = shift.Start, shift.End
		announcement.Title = "You " + role("will be", shift.Shadow) + name + " " + formatPeriod(state, delivery.User, shift.Start, shift.End)
		announcement.Text = covering(state, delivery.Holder, shift.For)
		return announcement
	case events.MessageShiftStarted:
		lane, _ := state.CurrentShift(schedule.ID, delivery.User)
		announcement.Title = "You " + role("are", lane.Shift.Shadow) + name + " until " + formatTime(state, delivery.User, lane.HandOverAt)
		announcement.Until = lane.HandOverAt
		message.Shadow = lane.Shift.Shadow
		message.Alerts, announcement.Text = c.describeOpenAlerts(state, delivery, schedule.ID)
		announcement.Text = strings.TrimSpace(covering(state, delivery.Holder, lane.Shift.For) + " " + announcement.Text)
	case events.MessageHandOver:
		describeHandOver(state, delivery.Holder, schedule, name, &announcement)
	default:
		announcement.Title = "You are no longer on call for " + name
		announcement.Text = describeShiftEnd(state, delivery, schedule, announcement.ID != "")
	}
	if announcement.ID != "" && !schedule.Deleted && schedule.Shift.At.After(schedule.CreatedAt) {
		announcement.URL = c.Links.HandOver(schedule.ID, schedule.Shift.At.Add(-time.Millisecond))
	}
	return announcement
}

func role(verb string, shadow bool) string {
	if shadow {
		return verb + " a shadow on "
	}
	return verb + " on call for "
}

func covering(state *projections.State, to events.Holder, replaced events.UserID) string {
	if replaced == "" {
		return ""
	}
	return "You cover for " + nameOf(state, to, events.Holder{User: replaced}) + "."
}

// formatTime writes a time in the user's zone, or without a user in the account's.
func formatTime(state *projections.State, user events.UserID, at time.Time) string {
	return at.In(routing.ZoneOf(state, user).Location()).Format("Mon 2 Jan 15:04 MST")
}

func formatPeriod(state *projections.State, user events.UserID, start, end time.Time) string {
	return "from " + formatTime(state, user, start) + " until " + formatTime(state, user, end)
}

func (c Composer) describeOpenAlerts(state *projections.State, delivery *projections.Delivery, schedule events.ScheduleID) (open []notifier.Alert, _ string) {
	access := authz.Of(state, delivery.User)
	count, lines := 0, ""
	for id := range state.AlertsAt.In(string(schedule)).All() {
		alert := state.Alerts.Get(id)
		if alert.State == events.StateResolved || !access.SeesAlert(alert) {
			continue
		}
		count++
		if count <= maxListedAlerts {
			about := *delivery
			about.Alert = id
			open = append(open, c.describeAlert(state, &about))
			lines += fmt.Sprintf("\n- %s, %s: %s", alert.Severity, alert.State, strings.Join(strings.Fields(alert.Summary), " "))
		}
	}
	if count == 0 {
		return nil, "Nothing is open."
	}
	return open, fmt.Sprintf("Still open: %d%s", count, lines)
}

// describeShiftEnd names whoever is on call at the time of the attempt, if the recipient may know.
func describeShiftEnd(state *projections.State, delivery *projections.Delivery, schedule *projections.Schedule, visible bool) string {
	cause := "A change ended your shift."
	if delivery.Topic.Planned {
		cause = "Your shift is over."
	}
	successor := state.OnCall(schedule.ID)
	switch {
	case schedule.Deleted:
		return "The schedule has been deleted."
	case successor == "":
		return cause + " Nobody is on call now."
	case visible && maySee(state, delivery.Holder, successor.Target()):
		return cause + " " + state.Users.Get(successor).Username + " is on call now."
	}
	return cause + " Someone else is on call now."
}

// describeHandOver tells a shared channel who is on the schedule at the time of the attempt.
func describeHandOver(state *projections.State, to events.Holder, schedule *projections.Schedule, name string, announcement *notifier.Announcement) {
	var onCall, lines []string
	for _, shift := range routing.CurrentShifts(state, schedule.ID) {
		who := nameOf(state, to, events.Holder{User: shift.User})
		lines = append(lines, who+" "+role("is", shift.Shadow)+name+" until "+shift.End.In(schedule.TimeZone.Location()).Format("Mon 2 Jan 15:04 MST")+".")
		if !shift.Shadow {
			onCall = append(onCall, who)
			announcement.Until = cmp.Or(announcement.Until, shift.End)
		}
	}
	announcement.Title = "On call for " + name + ": " + cmp.Or(strings.Join(onCall, ", "), "nobody")
	announcement.Text = strings.Join(lines, "\n")
}

// aboutSchedule starts an announcement, and returns the schedule's name. If the recipient may not see the schedule, both are placeholders.
func aboutSchedule(state *projections.State, to events.Holder, schedule *projections.Schedule) (_ notifier.Announcement, name string) {
	id := events.ResourceID(schedule.ID)
	if !maySee(state, to, schedule.ID.Target()) && !state.ResourcesOf.In(to.Team).Has(id) {
		return notifier.Announcement{Kind: events.KindSchedule}, "a private schedule"
	}
	return notifier.Announcement{Kind: events.KindSchedule, ID: id, Slug: schedule.Slug}, schedule.Name
}
