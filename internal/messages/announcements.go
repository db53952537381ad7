package messages

import (
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

// announce fills in a message that is not about an alert. Only the message for a shift's start has alerts, and only those that its recipient may see.
func (c Composer) announce(state *projections.State, delivery *projections.Delivery, message *notifier.Message) {
	var announcement notifier.Announcement
	switch delivery.Message {
	case events.MessageJoinRequested:
		announcement = c.describeJoinRequest(state, delivery.Topic)
	case events.MessageCoverRequested:
		announcement = c.describeCoverRequest(state, delivery)
	case events.MessageCoverArranged:
		announcement = describeCover(state, delivery)
	case events.MessageIncidentUpdate, events.MessageServiceStatus:
		announcement = describeStatus(state, delivery)
	default:
		announcement = c.describeSchedule(state, delivery, message)
	}
	message.Announcements = []notifier.Announcement{announcement}
}

func describeStatus(state *projections.State, delivery *projections.Delivery) notifier.Announcement {
	resource := state.Resource(delivery.Topic.Resource)
	announcement := notifier.Announcement{Kind: resource.Kind.Name, ID: resource.ID, Slug: resource.Slug, Status: string(delivery.Topic.Status)}
	if incident := state.Incidents.Get(events.IncidentID(resource.ID)); incident != nil {
		update, _ := incident.Update(delivery.Topic.Update)
		announcement.Status = string(update.Status)
		announcement.Text = update.Text
		announcement.Services = describeServices(state, delivery.Holder, incident)
	}
	announcement.Title = resource.Name + " (" + announcement.Status + ")"
	return announcement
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
