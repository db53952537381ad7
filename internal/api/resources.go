package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// SourcePath names a source.
type SourcePath struct {
	Source string `path:"source" doc:"A slug or an ID"`
}

// SLAPath names an SLA.
type SLAPath struct {
	SLA string `path:"sla" doc:"A slug or an ID"`
}

type (
	listResources struct {
		Paging
		Query string `query:"q" doc:"Text in the slug or the name"`
	}
	updateSource struct {
		SourcePath
		Body commands.SourceChanges
	}
	updateSLA struct {
		SLAPath
		Body commands.SLAChanges
	}
)

func (a *API) sourceRoutes() {
	withKey := func(v views.For) func(*projections.Source, string, error) (views.Source, error) {
		return func(source *projections.Source, key string, err error) (views.Source, error) {
			view, err := shown(v, views.For.Source)(source, err)
			view.Key = key
			return view, err
		}
	}

	write(a, route{pattern: "POST /sources", summary: "Create a source", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewSource }) (views.Source, error) {
			return withKey(v)(tx.CreateSource(in.Body))
		})

	read(a, route{pattern: "GET /sources", summary: "List sources"},
		func(_ context.Context, v views.For, in *listResources) (views.List[views.Source], error) {
			match := func(s *projections.Source) bool {
				return v.Access.SeesResources() && mentions(in.Query, s.Slug, s.Name)
			}
			return list(in.Paging, live(v.State.Sources.After, match), (*projections.Source).Handle, v.Source)
		})

	get(a, route{pattern: "GET /sources/{source}", summary: "Show a source"},
		func(v views.For, in *SourcePath) (*projections.Source, error) { return v.Lookup.Source(in.Source) }, views.For.Source)

	write(a, route{pattern: "PATCH /sources/{source}", summary: "Change a source"},
		func(tx *commands.Tx, v views.For, in *updateSource) (views.Source, error) {
			return shown(v, views.For.Source)(tx.UpdateSource(in.Source, in.Body))
		})

	write(a, route{pattern: "POST /sources/{source}/key", summary: "Replace a source's key"},
		func(tx *commands.Tx, v views.For, in *SourcePath) (views.Source, error) {
			return withKey(v)(tx.ReplaceSourceKey(in.Source))
		})

	remove(a, route{pattern: "DELETE /sources/{source}", summary: "Delete a source"},
		func(tx *commands.Tx, in *SourcePath) error { return tx.DeleteSource(in.Source) })
}

func (a *API) slaRoutes() {
	write(a, route{pattern: "POST /slas", summary: "Create an SLA", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewSLA }) (views.SLA, error) {
			return shown(v, views.For.SLA)(tx.CreateSLA(in.Body))
		})

	read(a, route{pattern: "GET /slas", summary: "List SLAs"},
		func(_ context.Context, v views.For, in *listResources) (views.List[views.SLA], error) {
			match := func(s *projections.SLA) bool { return v.Access.SeesResources() && mentions(in.Query, s.Slug, s.Name) }
			return list(in.Paging, live(v.State.SLAs.After, match), (*projections.SLA).Handle, v.SLA)
		})

	get(a, route{pattern: "GET /slas/{sla}", summary: "Show an SLA"},
		func(v views.For, in *SLAPath) (*projections.SLA, error) { return v.Lookup.SLA(in.SLA) }, views.For.SLA)

	write(a, route{pattern: "PATCH /slas/{sla}", summary: "Change an SLA"},
		func(tx *commands.Tx, v views.For, in *updateSLA) (views.SLA, error) {
			return shown(v, views.For.SLA)(tx.UpdateSLA(in.SLA, in.Body))
		})

	remove(a, route{pattern: "DELETE /slas/{sla}", summary: "Delete an SLA"},
		func(tx *commands.Tx, in *SLAPath) error { return tx.DeleteSLA(in.SLA) })
}
