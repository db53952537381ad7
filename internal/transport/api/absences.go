package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// AbsencePath names one of a user's absences.
type AbsencePath struct {
	UserPath
	Absence events.AbsenceID `path:"absence" doc:"The absence's ID"`
}

type (
	createAbsence struct {
		UserPath
		Body commands.AbsenceFields
	}
	updateAbsence struct {
		AbsencePath
		Body commands.AbsenceFields
	}
	takeCover struct {
		AbsencePath
		Body *commands.CoverFields
	}
)

// absenceKey is the paging key of an absence.
func absenceKey(a projections.Absence) string {
	return fmt.Sprintf("%020d%s", a.Start.UnixMicro(), a.ID)
}

func (a *API) absenceRoutes() {
	const path = " /users/{user}/absences"
	write(a, route{pattern: "POST" + path, summary: "Record an absence, which gives the user's shifts to whoever covers", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *createAbsence) (views.Absence, error) {
			return toView(v, views.For.Absence)(tx.CreateAbsence(in.User, in.Body))
		})
	read(a, route{pattern: "GET" + path, summary: "List a user's absences that have not ended, soonest first"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Absence], error) {
			absences, err := v.Absences(in.User)
			if err != nil {
				return views.List[views.Absence]{}, err
			}
			return pageOfSlice(in.Paging, absences, absenceKey, v.Absence)
		})
	get(a, route{pattern: "GET" + path + "/{absence}", summary: "Show an absence"},
		func(v views.For, in *AbsencePath) (projections.Absence, error) {
			return v.Lookup.Absence(in.User, in.Absence)
		}, views.For.Absence)
	write(a, route{pattern: "PATCH" + path + "/{absence}", summary: "Change an absence from now on"},
		func(tx *commands.Tx, v views.For, in *updateAbsence) (views.Absence, error) {
			return toView(v, views.For.Absence)(tx.UpdateAbsence(in.User, in.Absence, in.Body))
		})
	remove(a, route{pattern: "DELETE" + path + "/{absence}", summary: "End an absence, or cancel it before it starts"},
		func(tx *commands.Tx, in *AbsencePath) error { return tx.DeleteAbsence(in.User, in.Absence) })
	write(a, route{pattern: "POST" + path + "/{absence}/take", summary: "Take all or some of the shifts that an absent user still has"},
		func(tx *commands.Tx, v views.For, in *takeCover) (views.List[views.UserShift], error) {
			return toView(v, views.For.UserShifts)(tx.TakeCover(in.User, in.Absence, optional(in.Body)))
		})
	read(a, route{pattern: "GET /cover-requests", summary: "List the absences that have shifts which nobody covers, soonest first"},
		func(_ context.Context, v views.For, in *Paging) (views.List[views.Absence], error) {
			return pageOfSlice(*in, v.CoverRequests(), absenceKey, v.Absence)
		})
}
