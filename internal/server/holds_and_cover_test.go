package server_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestOpsgenieSenderThatNamesATeamPagesWhoeverCoversThereAfterARestart(t *testing.T) {
	f := start(t)
	f.Team("payments", f.receiver, "ana", "ben", "cleo")
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"]}]}`)
	f.receiver.Expect(t, "ana shift_started")
	f.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["schedule:primary"],"wait":"1h"}]}`)
	f.Want(http.StatusOK, "PATCH /teams/payments", `{"policy":"ladder"}`)
	absence := testkit.Decode[views.Absence](f.Want(http.StatusCreated, "POST /users/ana/absences", `{"duration":"1d","cover":"cleo"}`))
	f.receiver.Expect(t, "ana shift_ended", "ana cover_arranged", "cleo shift_started", "cleo cover_arranged")
	key := f.Source(`{"slug":"legacy"}`)
	f.close()
	f.open()

	f.As("").Want(http.StatusAccepted, "POST //v2/alerts", `{"message":"Card declines","responders":[{"type":"team","name":"payments"}]}`, "Authorization", "GenieKey "+key)
	f.receiver.Expect(t, "cleo page Card declines")
	f.Want(http.StatusNoContent, "DELETE /users/ana/absences/"+string(absence.ID), "")
	f.receiver.Expect(t, "ana shift_started", "ana page Card declines", "cleo shift_ended")
}

func TestAlertStaysHeldThroughARestartAndPagesWhenItsCalendarIsDeleted(t *testing.T) {
	f := start(t)
	key := f.soc()
	f.Want(http.StatusCreated, "POST /calendars", `{"slug":"freeze","hours":[{"dates":["2020-01-01:2033-12-31"]}]}`)
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"routes":[{"hold_during":"freeze"}]}`)
	id := f.As(key).Send(`{"summary":"Disk full"}`)
	f.close()
	f.open()

	alert := testkit.Get[views.Alert](f.API, "/alerts/"+id)
	testkit.Equal(t, "the hold's reason", alert.Held.Reason, events.ReasonCalendar)
	testkit.Equal(t, "the year of the hold's end", alert.Held.Until.Year(), 2034)
	testkit.Equal(t, "unroutable", alert.Unroutable, false)
	f.Want(http.StatusNoContent, "DELETE /calendars/freeze", "")
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
}
