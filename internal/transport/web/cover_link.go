package web

import (
	"net/http"
	"slices"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

var errNoAbsence = commands.Refuse(commands.NotFound, "This time off has been cancelled, or is over. No cover is needed.")

// coverLink is the state of a cover link's absence, as the link's user sees it.
type coverLink struct {
	coverOffer
	caller engine.Caller
}

// serveCoverLink shows the shifts that still need cover, and gives them to the link's user if the request is a POST.
func (a *App) serveCoverLink(w http.ResponseWriter, r *http.Request) {
	protectLink(w)
	if err := a.answerCoverLink(w, r); err != nil {
		problem := a.prepareProblem(w, err)
		showStandalone(w, r, problem.Status, ui.Page{Title: ui.Sentence(problem.Detail)})
	}
}

func (a *App) answerCoverLink(w http.ResponseWriter, r *http.Request) error {
	link, err := a.followCoverLink(r)
	if err != nil {
		return err
	}
	// The origin is not checked. No cookie counts here, and the page's referrer policy makes browsers hide it.
	release, err := a.readForm(w, r)
	defer release()
	if err != nil {
		return err
	}
	shown := form.Form{Submit: "Take", Fields: link.fields(), Zone: routing.ZoneOf(link.reader.State, link.reader.Access.User().ID).Location()}
	status := http.StatusOK
	if r.Method == http.MethodPost {
		shown.Values = form.Read(shown.Fields, r.PostForm)
		if refused := link.submit(r, shown); refused != nil {
			problem := a.prepareProblem(w, refused)
			status = problem.Status
			shown.Refuse(problem)
		}
		// What was typed is kept only if it can be corrected.
		if status != http.StatusUnprocessableEntity {
			shown.Values = form.Values{}
		}
		if link, err = a.followCoverLink(r); err != nil {
			return err
		}
		shown.Fields = link.fields()
	}
	showStandalone(w, r, status, ui.Page{
		Title: link.title(), About: ui.Text("Away " + link.reader.Period(link.absence.Start, link.absence.End)),
		Body: ui.Stack(link.takenNotice(), a.openShifts(link, shown), ui.To("Open Muster", a.Links.Public(homePath))),
	})
	return nil
}

func (a *App) followCoverLink(r *http.Request) (coverLink, error) {
	cover, signed := a.Links.ParseCover(r.PathValue("token"))
	caller := engine.Caller{Account: a.Engine.Account(cover.Account), Credential: commands.AsUser(cover.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return coverLink{}, errBadLink
	}
	absence, err := lookup.Absence(string(cover.Absent), cover.Absence)
	if err != nil {
		return coverLink{}, errNoAbsence
	}
	return coverLink{newCoverOffer(a.reader(lookup).For, absence, ""), caller}, nil
}

func (l coverLink) submit(r *http.Request, sent form.Form) error {
	choice, err := form.Decode[coverChoice](form.Input{Fields: sent.Fields, Values: sent.Values, Zone: sent.Zone})
	if err != nil {
		return err
	}
	return errOnly(engine.Decide(r.Context(), l.caller, func(tx *commands.Tx) ([]routing.ScheduleShift, error) { return l.take(tx, choice) }))
}

// takenNotice lists the shifts that the link's user has from the absent user.
func (l coverLink) takenNotice() ui.Node {
	own := routing.ShiftsOf(l.reader.State, l.reader.Access.User().ID, l.reader.At, l.absence.Start, l.absence.End)
	own = slices.DeleteFunc(own, func(shift routing.ScheduleShift) bool { return shift.For != l.absence.User })
	return ui.If(len(own) > 0, ui.Notice(ui.Good, ui.Lines(ui.Strong("You cover "+ui.Count(len(own), "shift")), shiftList(l.reader, own))))
}

func (a *App) openShifts(link coverLink, shown form.Form) ui.Node {
	switch {
	case len(link.reader.Uncovered(link.absence)) == 0:
		return ui.Notice(ui.Info, ui.Text("Every shift has been taken. No more cover is needed."))
	case len(link.shifts) == 0:
		return ui.Notice(ui.Info, ui.Text("No shift is left for you. The others are on schedules that are not yours, or while you are away."))
	}
	// A link has no second step, so the effects are shown from the start. If taking all is refused, a part can still be taken.
	run, _ := a.reader(link.reader.Lookup).RunDry(link.caller, func(tx *commands.Tx, _ views.For) ([]byte, error) {
		return nil, errOnly(link.take(tx, coverChoice{}))
	})
	effects := ui.Bullets(ui.Each(run.Losses, func(loss views.Loss) ui.Node { return ui.Text(loss.Text) })...)
	return ui.Card{Title: "Still open", Body: ui.Stack(shiftList(link.reader, link.shifts),
		ui.If(len(run.Losses) > 0, ui.Notice(ui.Warn, ui.Lines(ui.Strong("If you take them all:"), effects))), shown)}
}
