package messages

import (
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

// announce fills in a message about a schedule, an incident, a service or a request to join a team. Only the
// message for a shift's start has alerts, and only those that its recipient may see.
func (c Composer) announce(state *projections.State, delivery *projections.Delivery, message *notifier.Message) {
	if delivery.Message == events.MessageJoinRequested {
		message.Announcements = []notifier.Announcement{c.describeJoinRequest(state, delivery.Topic)}
		return
	}
	resource := state.Resource(delivery.Topic.Resource)
	announcement := notifier.Announcement{Kind: resource.Kind.Name, ID: resource.ID, Slug: resource.Slug}
	switch delivery.Message {
	case events.MessageShiftStarted:
		message.Alerts = c.describeShift(state, delivery, &announcement)
	case events.MessageShiftEnded:
		describeShiftEnd(state, delivery, &announcement)
	case events.MessageIncidentUpdate:
		incident := state.Incidents.Get(events.IncidentID(resource.ID))
		update, _ := incident.Update(delivery.Topic.Update)
		announcement.Status = string(update.Status)
		announcement.Title = resource.Name + " (" + announcement.Status + ")"
		announcement.Text = update.Text
		announcement.Services = describeServices(state, delivery.Holder, incident)
	default:
		announcement.Status = string(delivery.Topic.Status)
		announcement.Title = resource.Name + " (" + announcement.Status + ")"
	}
	if schedule := state.Schedules.Live(events.ScheduleID(announcement.ID)); schedule != nil && schedule.Shift.At.After(schedule.CreatedAt) {
		announcement.URL = c.Links.HandOver(schedule.ID, schedule.Shift.At.Add(-time.Millisecond))
	}
	message.Announcements = []notifier.Announcement{announcement}
}

func (c Composer) describeJoinRequest(state *projections.State, topic *events.Topic) notifier.Announcement {
	team, user := state.Teams.Get(events.TeamID(topic.Resource)), state.Users.Get(topic.Requester)
	return notifier.Announcement{
		Kind: events.ResourceKind(events.TargetTeam), ID: topic.Resource, Slug: team.Slug, URL: c.Links.Team(team.ID),
		Title: user.Username + " asks to join #" + team.Slug, Text: "Approve or decline on the team's page.",
	}
}

// describeServices uses each service's status at the time of the attempt, so that a late message cannot show an outdated status.
func describeServices(state *projections.State, to events.Holder, incident *projections.Incident) string {
	var services []string
	for _, id := range incident.Services {
		if service := state.Services.Live(id); service != nil && authz.Hears(state, to, events.ResourceID(id)) {
			services = append(services, service.Name+" ("+string(service.Status)+")")
		}
	}
	return strings.Join(services, ", ")
}

func (c Composer) describeShift(state *projections.State, delivery *projections.Delivery, announcement *notifier.Announcement) (open []notifier.Alert) {
	schedule, access := state.Schedules.Get(events.ScheduleID(announcement.ID)), authz.Of(state, delivery.User)
	name := nameSchedule(access, schedule, announcement)
	until := schedule.HandOverAt.In(routing.ZoneOf(state, delivery.User).Location())
	announcement.Title = "You are on call for " + name + " until " + until.Format("Mon 2 Jan 15:04 MST")
	announcement.Until = schedule.HandOverAt
	count, lines := 0, ""
	for id := range state.AlertsAt.In(string(schedule.ID)).All() {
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
	announcement.Text = "Nothing is open."
	if count > 0 {
		announcement.Text = fmt.Sprintf("Still open: %d%s", count, lines)
	}
	return open
}

// describeShiftEnd names whoever is on call at the time of the attempt, if the recipient may know.
func describeShiftEnd(state *projections.State, delivery *projections.Delivery, announcement *notifier.Announcement) {
	schedule, access := state.Schedules.Get(events.ScheduleID(announcement.ID)), authz.Of(state, delivery.User)
	announcement.Title = "You are no longer on call for " + nameSchedule(access, schedule, announcement)
	cause := "A change ended your shift."
	if delivery.Topic.Planned {
		cause = "Your shift is over."
	}
	successor := state.OnCall(schedule.ID)
	switch {
	case schedule.Deleted:
		announcement.Text = "The schedule has been deleted."
	case successor == "":
		announcement.Text = cause + " Nobody is on call now."
	case announcement.ID != "" && maySee(state, delivery.Holder, successor.Target()):
		announcement.Text = cause + " " + state.Users.Get(successor).Username + " is on call now."
	default:
		announcement.Text = cause + " Someone else is on call now."
	}
}

// nameSchedule returns the schedule's name. If the recipient may not see the schedule, it
// returns a placeholder and clears the announcement's ID and slug.
func nameSchedule(access authz.Access, schedule *projections.Schedule, announcement *notifier.Announcement) string {
	if access.SeesResource(announcement.ID) {
		return schedule.Name
	}
	announcement.ID, announcement.Slug = "", ""
	return "a private schedule"
}
