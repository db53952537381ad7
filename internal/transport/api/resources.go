package api

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *API) resourceRoutes() {
	type (
		tx     = *commands.Tx
		lookup = commands.Lookup
	)
	registerCRUD(a, events.KindSLA, lookup.SLA, tx.CreateSLA, tx.UpdateSLA, tx.DeleteSLA, views.For.SLA)
	registerCRUD(a, events.KindCalendar, lookup.Calendar, tx.CreateCalendar, tx.UpdateCalendar, tx.DeleteCalendar, views.For.Calendar)
	registerCRUD(a, events.KindPolicy, lookup.Policy, tx.CreatePolicy, tx.UpdatePolicy, tx.DeletePolicy, views.For.Policy)
	registerCRUD(a, events.KindSchedule, lookup.Schedule, tx.CreateSchedule, tx.UpdateSchedule, tx.DeleteSchedule, views.For.Schedule)
	registerCRUD(a, events.KindService, lookup.Service, tx.CreateService, tx.UpdateService, tx.DeleteService, views.For.Service)
	registerCRUD(a, events.KindStatusPage, lookup.StatusPage, tx.CreateStatusPage, tx.UpdateStatusPage, tx.DeleteStatusPage, views.For.StatusPage)
	// Sources and incidents have create routes of their own.
	registerList(a, events.KindSource, lookup.Source, views.For.Source)
	registerUpdateDelete(a, events.KindSource, lookup.Source, tx.UpdateSource, tx.DeleteSource, views.For.Source)
	registerList(a, events.KindIncident, lookup.Incident, views.For.Incident)
	registerUpdateDelete(a, events.KindIncident, lookup.Incident, tx.UpdateIncident, tx.DeleteIncident, views.For.Incident)

	for _, kind := range []events.ResourceKind{events.KindSchedule, events.KindPolicy} {
		write(a, resourceRoute(kind, "POST", "/{resource}/repoint", "Replace every reference to a deleted %s with another target"),
			func(tx *commands.Tx, v views.For, in *toResource[commands.Repointing]) (views.Repointed, error) {
				return toView(v, views.For.Repointed)(tx.Repoint(events.TargetType(kind), in.Resource, in.Body))
			})
	}
}

func (a *API) sourceRoutes() {
	withKey := func(v views.For) func(*projections.Source, string, error) (views.Source, error) {
		return func(source *projections.Source, key string, err error) (views.Source, error) {
			view, err := toView(v, views.For.Source)(source, err)
			view.Key = key
			return view, err
		}
	}
	write(a, route{pattern: "POST /sources", summary: "Create a new source", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewSource }) (views.Source, error) {
			return withKey(v)(tx.CreateSource(in.Body))
		})
	get(a, route{pattern: "GET /sources/{resource}/rejections", summary: "List a source's last rejected messages, newest first"},
		func(v views.For, in *ResourcePath) ([]projections.Rejection, error) {
			return v.Lookup.Rejections(in.Resource)
		}, views.For.Rejections)
	write(a, route{pattern: "POST /sources/{resource}/words", summary: "Give one of a sender's words a meaning, and keep the source's other words"},
		func(tx *commands.Tx, v views.For, in *struct {
			ResourcePath
			Body commands.WordMeaning
		}) (views.Source, error) {
			source, err := tx.MapWord(in.Resource, in.Body)
			if err != nil {
				return views.Source{}, err
			}
			return v.Source(source), nil
		})
	write(a, route{pattern: "POST /sources/{resource}/key", summary: "Replace a source's key"},
		func(tx *commands.Tx, v views.For, in *ResourcePath) (views.Source, error) {
			return withKey(v)(tx.ReplaceSourceKey(in.Resource))
		})
}
