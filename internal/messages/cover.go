package messages

import (
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

const maxListedShifts = 7

// aboutUser starts an announcement about an absence. It has no ID if the recipient may not see the absent user.
func aboutUser(state *projections.State, to events.Holder, user events.UserID) notifier.Announcement {
	announcement := notifier.Announcement{Kind: events.ResourceKind(events.TargetUser)}
	if maySee(state, to, user.Target()) {
		announcement.ID, announcement.Slug = events.ResourceID(user), state.Users.Get(user).Username
	}
	return announcement
}

// describeCoverRequest lists the shifts that the recipient could take at the time of the attempt.
func (c Composer) describeCoverRequest(state *projections.State, delivery *projections.Delivery) notifier.Announcement {
	absence, _ := state.Absence(events.UserID(delivery.Topic.Resource), delivery.Topic.Absence)
	announcement := aboutUser(state, delivery.Holder, absence.User)
	announcement.From, announcement.Until = absence.Start, absence.End
	announcement.Title = nameOf(state, delivery.Holder, events.Holder{User: absence.User}) + " asks for cover " +
		formatPeriod(state, delivery.User, absence.Start, absence.End)
	announcement.URL = c.Links.Cover(links.Cover{Account: state.Account.Slug, Absent: absence.User, Absence: absence.ID, User: delivery.User})
	reader := commands.Lookup{State: state, Access: authz.Of(state, delivery.User), At: state.Time}
	shifts := reader.Takeable(absence)
	var lines []string
	for _, shift := range shifts[:min(len(shifts), maxListedShifts)] {
		_, name := aboutSchedule(state, delivery.Holder, shift.Schedule)
		lines = append(lines, "- "+name+" "+formatPeriod(state, delivery.User, shift.Start, shift.End))
	}
	if more := len(shifts) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	announcement.Text = strings.Join(lines, "\n")
	return announcement
}

// describeCover says who has taken whose shifts, by an absence or by an override.
func describeCover(state *projections.State, delivery *projections.Delivery) notifier.Announcement {
	topic, to := delivery.Topic, delivery.Holder
	var announcement notifier.Announcement
	var cover, replaced events.UserID
	where := "every schedule"
	if schedule := state.Schedules.Get(events.ScheduleID(topic.Resource)); schedule != nil {
		override, _ := schedule.Override(topic.Override)
		announcement, where = aboutSchedule(state, to, schedule)
		cover, replaced, announcement.From, announcement.Until = override.User, override.Replaces, override.Start, override.End
	} else {
		absence, _ := state.Absence(events.UserID(topic.Resource), topic.Absence)
		announcement = aboutUser(state, to, absence.User)
		cover, replaced, announcement.From, announcement.Until = absence.Cover, absence.User, absence.Start, absence.End
	}
	announcement.Title = nameOf(state, to, events.Holder{User: cover}) + " takes your shifts"
	if cover == to.User {
		announcement.Title = "You take the shifts of " + nameOf(state, to, events.Holder{User: replaced})
	}
	announcement.Title += " on " + where + " " + formatPeriod(state, to.User, announcement.From, announcement.Until)
	return announcement
}
