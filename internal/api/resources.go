package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

type (
	listResources struct {
		Paging
		Filtered
		Query string `query:"q" doc:"Text in the slug or the name"`
	}
	updateSource struct {
		ResourcePath
		Body commands.SourceChanges
	}
	updateSLA struct {
		ResourcePath
		Body commands.SLAChanges
	}
)

func (in *listResources) matcher(v views.For) (func(id events.ResourceID, texts ...string) bool, error) {
	filter, err := in.filter(v)
	admits := v.FilteredResources(filter)
	return func(id events.ResourceID, texts ...string) bool { return mentions(in.Query, texts...) && admits(id) }, err
}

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
			admits, err := in.matcher(v)
			if err != nil {
				return views.List[views.Source]{}, err
			}
			match := func(s *projections.Source) bool { return admits(events.ResourceID(s.ID), s.Slug, s.Name) }
			return list(in.Paging, live(v.State.Sources.After, match), (*projections.Source).Handle, v.Source)
		})

	get(a, route{pattern: "GET /sources/{resource}", summary: "Show a source"},
		func(v views.For, in *ResourcePath) (*projections.Source, error) { return v.Lookup.Source(in.Resource) }, views.For.Source)

	write(a, route{pattern: "PATCH /sources/{resource}", summary: "Change a source"},
		func(tx *commands.Tx, v views.For, in *updateSource) (views.Source, error) {
			return shown(v, views.For.Source)(tx.UpdateSource(in.Resource, in.Body))
		})

	get(a, route{pattern: "GET /sources/{resource}/rejections", summary: "List a source's last rejected messages, newest first"},
		func(v views.For, in *ResourcePath) ([]projections.Rejection, error) {
			return v.Lookup.Rejections(in.Resource)
		}, views.For.Rejections)

	write(a, route{pattern: "POST /sources/{resource}/key", summary: "Replace a source's key"},
		func(tx *commands.Tx, v views.For, in *ResourcePath) (views.Source, error) {
			return withKey(v)(tx.ReplaceSourceKey(in.Resource))
		})

	remove(a, route{pattern: "DELETE /sources/{resource}", summary: "Delete a source"},
		func(tx *commands.Tx, in *ResourcePath) error { return tx.DeleteSource(in.Resource) })
}

func (a *API) slaRoutes() {
	write(a, route{pattern: "POST /slas", summary: "Create an SLA", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewSLA }) (views.SLA, error) {
			return shown(v, views.For.SLA)(tx.CreateSLA(in.Body))
		})

	read(a, route{pattern: "GET /slas", summary: "List SLAs"},
		func(_ context.Context, v views.For, in *listResources) (views.List[views.SLA], error) {
			admits, err := in.matcher(v)
			if err != nil {
				return views.List[views.SLA]{}, err
			}
			match := func(s *projections.SLA) bool { return admits(events.ResourceID(s.ID), s.Slug, s.Name) }
			return list(in.Paging, live(v.State.SLAs.After, match), (*projections.SLA).Handle, v.SLA)
		})

	get(a, route{pattern: "GET /slas/{resource}", summary: "Show an SLA"},
		func(v views.For, in *ResourcePath) (*projections.SLA, error) { return v.Lookup.SLA(in.Resource) }, views.For.SLA)

	write(a, route{pattern: "PATCH /slas/{resource}", summary: "Change an SLA"},
		func(tx *commands.Tx, v views.For, in *updateSLA) (views.SLA, error) {
			return shown(v, views.For.SLA)(tx.UpdateSLA(in.Resource, in.Body))
		})

	remove(a, route{pattern: "DELETE /slas/{resource}", summary: "Delete an SLA"},
		func(tx *commands.Tx, in *ResourcePath) error { return tx.DeleteSLA(in.Resource) })
}
