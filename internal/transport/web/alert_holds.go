package web

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

const shadowsEffect = "It stops only your own pages, and whoever is on call is still paged."

func (v pageRequest) clock(at time.Time) string { return at.In(v.zone()).Format("Mon 2 Jan 15:04") }

// holdMark is the badge of an alert whose pages wait, or nil.
func (v pageRequest) holdMark(alert views.Alert) ui.Node {
	hold := alert.Held
	switch {
	case hold == nil:
		return ui.If(alert.HeldTargets != nil, ui.Badge(ui.Plain, "Partly held"))
	case hold.Reason != events.ReasonCalendar && hold.Reason != events.ReasonPageAfter:
		return ui.Badge(ui.Plain, ui.Label(hold.Reason))
	case hold.Until == nil:
		return ui.Badge(ui.Plain, "Held")
	}
	return ui.Badge(ui.Plain, "Held until "+v.clock(*hold.Until))
}

func (a alertRequest) holdNotice(hold views.Hold) ui.Node {
	why := ui.Text("Its pages are held back (" + reasonWords(hold.Reason) + ").")
	if hold.Reason == events.ReasonPageAfter {
		why = ui.Text("Its pages are held back, in case it resolves by itself.")
	} else if hold.Reason == events.ReasonCalendar && hold.Calendar != nil {
		why = ui.Inline(ui.Text("Its pages are held back by the calendar"), a.ref(*hold.Calendar))
	}
	return ui.Notice(ui.Info, ui.Lines(why, optional(hold.Until, until)),
		ui.Go("See the alert that holds it", below(alertsPath, hold.AlertID)).If(hold.AlertID != ""),
		ui.Go("See the silences", silencesPath).If(hold.SilenceID != ""))
}

func (a alertRequest) heldTargetsNotice(held views.HeldTargets) ui.Node {
	return ui.Notice(ui.Info, ui.Lines(ui.Inline(ui.Text("A calendar holds back the pages for"), a.refs(held.Targets)), optional(held.Until, until)))
}

func resolvingNotice(at time.Time) ui.Node {
	return ui.Notice(ui.Info, ui.Inline(ui.Text("Its sender has resolved it. In case it fires again, it stays open"), until(at)))
}

func (a alertRequest) onlyShadows() bool { return routing.OnlyShadows(a.State, a.found, a.self().ID) }

func (a alertRequest) shadowNotice() ui.Node {
	if !a.onlyShadows() || a.found.State != events.StateTriggered {
		return nil
	}
	return ui.Notice(ui.Info, ui.Text(shadowText(a.awaitsAcknowledgement(a.found))))
}

// shadowText tells a shadow what their acknowledgement will do, or has done.
func shadowText(awaited bool) string {
	if awaited {
		return "You are paged as a shadow, so your acknowledgement does not count. " + shadowsEffect
	}
	return "You have acknowledged as a shadow. " + shadowsEffect
}
