package web

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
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
		Title: "Home", Live: true, Actions: []ui.Action{ui.Open("Page someone", newPath+"alert").Key("n").If(v.Access.RequirePages() == nil)},
		Body: ui.Stack(v.unreachableNotice(), v.onCallNow(present, coming), v.joinRequestNotice(), v.ownAlertList(), v.comingShifts(coming)),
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
		return ui.Notice(ui.Good, ui.Lines(ui.Inline(ui.Strong("You are on call for"), v.ref(shift.Schedule)), ui.Inline(ui.Text("until"), ui.Weekday(shift.End))),
			ui.Go("Read the hand-over", handOverBefore(shift.Schedule, shift.Start)).If(v.followsAShift(shift)),
			ui.Go("This shift so far", pathOf(shift.Schedule)+handOverPath).If(shift.Schedule.ID != ""))
	})...)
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
			return []ui.Node{ui.Inline(v.ref(shift.Schedule), ui.If(shift.Override, ui.Badge(ui.Plain, "Override"))), ui.Weekday(shift.Start), ui.Weekday(shift.End)}
		}),
	}}
}
