package web

import (
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

const (
	homePath        = "/home"
	maxShiftsAtHome = 6
)

func home(v pageRequest) (ui.Page, error) {
	var present, coming []views.UserShift
	for _, shift := range v.ShiftsOf(v.self().ID) {
		if shift.Start.After(v.At) {
			coming = append(coming, shift)
		} else {
			present = append(present, shift)
		}
	}
	return ui.Page{
		Title: "Home", Live: true, Actions: []ui.Action{
			ui.Go("Time off", profilePath+"#"+timeOffAnchor).If(v.offersTimeOff(v.self())),
			ui.Open("Page someone", newPath+"alert").Key("n").If(v.Access.RequirePages() == nil),
		},
		Body: ui.Stack(v.unreachableNotice(), v.onCallNow(present, coming), v.joinRequestNotice(), v.uncoveredNotice(), v.ownAlertList(),
			v.coverRequests(""), v.comingShifts(coming)),
	}, nil
}

func (v pageRequest) onCallNow(present, coming []views.UserShift) ui.Node {
	if len(present) == 0 {
		var next ui.Node
		if len(coming) > 0 {
			next = ui.Inline(ui.Text("Your next shift begins"), ui.Weekday(coming[0].Start))
		}
		return ui.Notice(ui.Info, ui.Lines(ui.Strong("You are not on call"), next))
	}
	return ui.Stack(ui.Each(present, func(shift views.UserShift) ui.Node {
		tone, role := ui.Good, "You are on call for"
		if shift.Shadow {
			tone, role = ui.Info, "You are a shadow on"
		}
		covers := optional(shift.For, func(p views.Person) ui.Node { return ui.Text("in place of " + p.Name) })
		return ui.Notice(tone,
			ui.Lines(ui.Inline(ui.Strong(role), v.ref(shift.Schedule), covers), ui.Inline(ui.Text("until"), ui.Weekday(shift.End)), v.alongside(shift.Schedule)),
			ui.Go("Read the hand-over", handOverBefore(shift.Schedule, shift.Start)).If(v.followsAShift(shift)),
			ui.Go("This shift so far", pathOf(shift.Schedule)+handOverPath).If(shift.Schedule.ID != ""))
	})...)
}

// alongside names the others who are on a visible schedule now.
func (v pageRequest) alongside(schedule views.Ref) ui.Node {
	var others []string
	for _, shift := range routing.CurrentShifts(v.State, events.ScheduleID(schedule.ID)) {
		if shift.User != v.self().ID {
			others = append(others, shiftLabel(shift, func(user events.UserID) string { return v.Person(user).Name }))
		}
	}
	return ui.If(len(others) > 0, ui.Text("with "+strings.Join(others, ", ")))
}

// followsAShift reports whether the schedule was there before the shift, and can be seen.
func (v pageRequest) followsAShift(shift views.UserShift) bool {
	schedule := v.State.Schedules.Live(events.ScheduleID(shift.Schedule.ID))
	return schedule != nil && shift.Start.After(schedule.CreatedAt)
}

func (v pageRequest) ownAlertList() ui.Node {
	alerts, total := v.OwnAlerts(pageSize)
	list := v.alertItems(alerts, func(matcher string) string { return address(alertsPath, "q", matcher) })
	list.Total = ui.Count(total, "alert")
	if total > len(alerts) {
		list.Total = "The newest " + ui.Number(len(alerts)) + " of " + list.Total
	}
	return ui.Card{
		Title: "Your alerts", Actions: []ui.Action{ui.Go("All alerts", alertsPath)},
		Body: alertItems(list, ui.Empty("Nothing is yours", "Alerts appear here when they page you, and stay while you have them.")),
	}
}

func (v pageRequest) comingShifts(coming []views.UserShift) ui.Node {
	subscribe := ui.Go("Add to a calendar", profilePath+accessPath+"#feeds").If(len(coming) > 0)
	return ui.Card{Title: "Your next shifts", Actions: []ui.Action{subscribe}, Body: ui.Table{
		Columns: []string{"Schedule", "From", "Until"}, Empty: ui.Empty("None", "No schedule has a shift for you in the next 180 days."),
		Rows: ui.Each(coming[:min(len(coming), maxShiftsAtHome)], func(shift views.UserShift) []ui.Node {
			override := ui.If(shift.Override && shift.For == nil, ui.Badge(ui.Plain, "Override"))
			return []ui.Node{ui.Inline(v.ref(shift.Schedule), override, v.shiftMarks(shift.Shadow, shift.For)), ui.Weekday(shift.Start), ui.Weekday(shift.End)}
		}),
	}}
}
