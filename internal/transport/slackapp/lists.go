package slackapp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

const maxListedAlerts = 15

// listAlerts puts first the alerts that nobody has acknowledged, then the worst, then the newest.
func listAlerts(reader views.For) (slackapi.Message, error) {
	var open []*projections.Alert
	for _, id := range reader.State.OpenAlerts.All() {
		if alert := reader.State.Alerts.Get(id); reader.Access.SeesAlert(alert) {
			open = append(open, alert)
		}
	}
	if len(open) == 0 {
		return slackapi.NewMessage("There is no open alert that you may see."), nil
	}
	slices.SortFunc(open, func(a, b *projections.Alert) int {
		// "triggered" sorts after "acknowledged".
		return cmp.Or(cmp.Compare(b.State, a.State), b.Severity.Rank()-a.Severity.Rank(), cmp.Compare(b.ID, a.ID))
	})
	shown := open[:min(len(open), maxListedAlerts)]
	message := slackapi.NewMessage(fmt.Sprint("Open alerts: ", len(open)))
	for _, alert := range shown {
		text := fmt.Sprintf("%s, %s: %s", strings.ToUpper(string(alert.Severity)), alert.State, summary.Line(notifier.Alert{Content: alert.Content}))
		if reader.Awaits(alert) && reader.Access.RequireActsOn(alert) == nil {
			message.AddTextWithButton(text, slackapi.NewButton(slackapi.Acknowledge, alert.ID))
		} else {
			message.AddText(text)
		}
	}
	if more := len(open) - len(shown); more > 0 {
		message.AddText(fmt.Sprintf("And %d more.", more))
	}
	message.AddLinks(summary.Link{Label: "Open the list", URL: reader.Links.Alerts()})
	return message, nil
}

func listOnCall(reader views.For, named string) (slackapi.Message, error) {
	if named != "" {
		schedule, err := reader.Lookup.Schedule(strings.TrimPrefix(named, "schedule:"))
		if err != nil {
			return slackapi.NewMessage("There is no such schedule. /muster oncall lists those that you may see."), nil //nolint:nilerr // The answer says it.
		}
		return slackapi.NewMessage(onCallText(reader, schedule)), nil
	}
	var visible []*projections.Schedule
	for schedule := range reader.State.Schedules.After("") {
		if reader.Access.SeesResource(events.ResourceID(schedule.ID)) {
			visible = append(visible, schedule)
		}
	}
	item := func(i int) string { return onCallText(reader, visible[i]) }
	list := summary.List(len(visible), item, slackapi.MaxSectionLength, slackapi.Escaped)
	return slackapi.NewMessage(cmp.Or(list, "There is no schedule that you may see.")), reader.Access.RequireReads(authz.ResourcesRead)
}

func onCallText(reader views.For, schedule *projections.Schedule) string {
	on := reader.OnCall(schedule)
	if on.Now == nil {
		return schedule.Slug + ": nobody is on call"
	}
	var people []string
	for _, shift := range append([]views.Shift{*on.Now}, on.Also...) {
		if !shift.Shadow {
			people = append(people, strings.Join(strings.Fields(summary.Visible(shift.Name)), " ")+" until "+reader.When(shift.End))
		}
	}
	return schedule.Slug + ": " + strings.Join(people, "; ")
}
