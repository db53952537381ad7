package web

import (
	"errors"
	"slices"
	"time"

	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

const handOverPath = "/hand-over"

// handOverBefore returns the URL of the report on the shift that ended at a time.
func handOverBefore(schedule views.Ref, at time.Time) string {
	return handOverAt(schedule, at.Add(-time.Millisecond))
}

func handOverAt(schedule views.Ref, at time.Time) string {
	return address(pathOf(schedule)+handOverPath, "at", at.UTC().Format(time.RFC3339Nano))
}

func handOverPage(r resourceRequest) (ui.Page, error) {
	page := ui.Page{Title: "Hand-over report", Parent: ui.Link{Label: r.found.Name, URL: r.url}}
	report, err := r.HandOver(r.ctx(), string(r.found.ID), r.query("at"))
	if errors.Is(err, queries.ErrNoShift) {
		page.Body = ui.Card{Body: ui.Empty("No shift yet", "Nobody had been on call for this schedule by then.", ui.Go("See the schedule", r.url))}
		return page, nil
	} else if err != nil {
		return page, err
	}
	shift := report.Shift
	ended := !shift.End.After(r.At)
	page.Marks = []ui.Node{ui.If(!ended, ui.Badge(ui.Info, "Under way"))}
	page.Actions = []ui.Action{
		ui.Go("Earlier shift", handOverBefore(report.Schedule, shift.Start)).If(shift.Start.After(r.found.CreatedAt)),
		ui.Go("Later shift", handOverAt(report.Schedule, shift.End)).If(ended && report.Next != nil),
	}
	next := ui.Badge(ui.Warn, "Nobody")
	if report.Next != nil {
		next = r.person(report.Next.Person)
	}
	page.Body = ui.Stack(
		ui.Card{Body: ui.Facts(fact("On call", ui.Inline(r.person(shift.Person), r.shiftMarks(shift.Shadow, shift.For))),
			fact("From", ui.Zoned(shift.Start)), fact("Until", ui.Zoned(shift.End)), fact("Next", next), fact("Fired", ui.Text(ui.Count(report.Fired, "alert"))))},
		ui.If(report.Truncated, ui.Notice(ui.Info, ui.Text("Only the newest alerts are listed."))),
		ui.Section("Still open", r.handOverAlerts(report.Open, "Nothing from this shift is still open.")),
		ui.Section("Resolved", r.handOverAlerts(report.Resolved, "Nothing from this shift has been resolved.")),
	)
	return page, nil
}

func (v pageRequest) handOverAlerts(entries []views.HandOverAlert, none string) ui.Node {
	if len(entries) == 0 {
		return ui.Card{Body: ui.Muted(none)}
	}
	return ui.Stack(ui.Each(entries, v.handOverAlert)...)
}

func (v pageRequest) handOverAlert(entry views.HandOverAlert) ui.Node {
	alert := entry.Alert
	moments := ui.Each(entry.Actions, func(m views.Moment) ui.Moment { return ui.Moment{At: m.Time, Tone: ui.Plain, Body: ui.Text(m.Text)} })
	for _, c := range entry.Comments {
		moments = append(moments, ui.Moment{At: c.CreatedAt, Tone: ui.Info, Body: ui.Lines(ui.Strong(c.Author.Name), ui.Prose(c.Text))})
	}
	slices.SortStableFunc(moments, func(a, b ui.Moment) int { return a.At.Compare(b.At) })
	story := ui.Timeline(moments)
	if len(moments) == 0 {
		story = ui.Muted("Nobody acted on it during this shift.")
	}
	marks := slices.Concat([]ui.Node{ui.Status(alert.Severity)}, v.alertMarks(alert), []ui.Node{
		ui.If(entry.Inherited, ui.Badge(ui.Plain, "From before the shift")), ui.Muted("opened"), ui.When(alert.TriggeredAt), ui.Muted("by " + origin(alert)),
	})
	return ui.Card{Body: ui.Stack(ui.Lines(ui.Title(alert.Summary, below(alertsPath, alert.ID)), ui.Inline(marks...)), story)}
}
