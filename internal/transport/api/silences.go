package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// SilencePath names a silence.
type SilencePath struct {
	Silence events.SilenceID `path:"silence" doc:"The silence's ID"`
}

type (
	listSilences struct {
		Paging
		State string `query:"state" doc:"pending, active or ended"`
	}
	updateSilence struct {
		SilencePath
		Body commands.SilenceFields
	}
)

func (a *API) silenceRoutes() {
	write(a, route{pattern: "POST /silences", summary: "Hold back the pages of matching alerts for a while", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.SilenceFields }) (views.Silence, error) {
			return toView(v, views.For.Silence)(tx.CreateSilence(in.Body))
		})

	read(a, route{pattern: "GET /silences", summary: "List silences, oldest first; an ended silence is kept for a week"},
		func(_ context.Context, v views.For, in *listSilences) (views.List[views.Silence], error) {
			state, err := queries.Choice("state", in.State, projections.SilencePending, projections.SilenceActive, projections.SilenceEnded)
			if err != nil {
				return views.List[views.Silence]{}, err
			}
			found := a.queries(v).Silences(func(s projections.SilenceState) bool { return state == "" || s == state })
			return pageOfSlice(in.Paging, found, func(s *projections.Silence) events.SilenceID { return s.ID }, v.Silence)
		})

	get(a, route{pattern: "GET /silences/{silence}", summary: "Show a silence"},
		func(v views.For, in *SilencePath) (*projections.Silence, error) { return v.Lookup.Silence(in.Silence) }, views.For.Silence)

	write(a, route{pattern: "PATCH /silences/{silence}", summary: "Change a silence, and become its author"},
		func(tx *commands.Tx, v views.For, in *updateSilence) (views.Silence, error) {
			return toView(v, views.For.Silence)(tx.UpdateSilence(in.Silence, in.Body))
		})

	write(a, route{pattern: "POST /silences/{silence}/end", summary: "End a silence now; it stays on the list for a week"},
		func(tx *commands.Tx, v views.For, in *SilencePath) (views.Silence, error) {
			return toView(v, views.For.Silence)(tx.EndSilence(in.Silence))
		})
	remove(a, route{pattern: "DELETE /silences/{silence}", summary: "End a silence, and take it off the list"},
		func(tx *commands.Tx, in *SilencePath) error { return tx.DeleteSilence(in.Silence) })
}
