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

// UpdatePath names one of an incident's updates.
type UpdatePath struct {
	ResourcePath
	Update events.UpdateID `path:"update" doc:"The update's ID"`
}

type (
	correctUpdate struct {
		UpdatePath
		Body commands.CommentFields
	}
	incidentAlert struct {
		ResourcePath
		AlertPath
	}
	subscription struct {
		ResourcePath
		Subscriber string `path:"subscriber" doc:"me, a username, or a team such as team:soc"`
	}
)

func (a *API) incidentRoutes() {
	writeWithPrepare(a, route{pattern: "POST /incidents", summary: "Open an incident, with its first update", status: http.StatusCreated},
		func(ctx context.Context, c *call, in *struct{ Body commands.NewIncident }) (decision[views.Incident], error) {
			alerts, err := queries.FindAlerts(ctx, a.Models, c.caller.Account.State(), in.Body.Alerts)
			return func(tx *commands.Tx, v views.For) (views.Incident, error) {
				return toView(v, views.For.Incident)(tx.CreateIncident(in.Body, alerts))
			}, err
		})
	read(a, route{pattern: "GET /incidents/{resource}/alerts", summary: "List an incident's linked alerts that the caller may see"},
		func(ctx context.Context, v views.For, in *listOfResource) (views.List[views.Alert], error) {
			incident, err := v.Lookup.Incident(in.Resource)
			if err != nil {
				return views.List[views.Alert]{}, err
			}
			return a.alertList(ctx, v, in.Paging, a.queries(v).Among(incident.Alerts))
		})
	actOnAlert(a, route{pattern: "PUT /incidents/{resource}/alerts/{alert}", summary: "Link an alert to an incident"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *incidentAlert) (views.Incident, error) {
			return toView(v, views.For.Incident)(tx.LinkAlert(in.Resource, alert, true))
		})
	actOnAlert(a, route{pattern: "DELETE /incidents/{resource}/alerts/{alert}", summary: "Unlink an alert", status: http.StatusNoContent},
		func(tx *commands.Tx, _ views.For, alert *projections.Alert, in *incidentAlert) (nothing, error) {
			_, err := tx.LinkAlert(in.Resource, alert, false)
			return nothing{}, err
		})
	get(a, route{pattern: "GET /status-pages/{resource}/status", summary: "Show what a status page says"},
		func(v views.For, in *ResourcePath) (*projections.StatusPage, error) {
			return v.Lookup.StatusPage(in.Resource)
		}, views.For.Status)
}

func (a *API) updateRoutes() {
	const path = " /incidents/{resource}/updates"
	write(a, route{pattern: "POST" + path, summary: "Post an update to an incident's subscribers", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *toResource[commands.NewUpdate]) (views.IncidentUpdate, error) {
			return toView(v, views.For.IncidentUpdate)(tx.PostUpdate(in.Resource, in.Body))
		})
	read(a, route{pattern: "GET" + path, summary: "List an incident's updates, oldest first"},
		func(_ context.Context, v views.For, in *listOfResource) (views.List[views.IncidentUpdate], error) {
			incident, err := v.Lookup.Incident(in.Resource)
			if err != nil {
				return views.List[views.IncidentUpdate]{}, err
			}
			return pageOfSlice(in.Paging, incident.Updates, func(u projections.Update) events.UpdateID { return u.ID }, v.IncidentUpdate)
		})
	get(a, route{pattern: "GET" + path + "/{update}", summary: "Show an update"}, func(v views.For, in *UpdatePath) (projections.Update, error) {
		_, update, err := v.Update(in.Resource, in.Update)
		return update, err
	}, views.For.IncidentUpdate)
	write(a, route{pattern: "PATCH" + path + "/{update}", summary: "Correct an update's text; nobody is notified"},
		func(tx *commands.Tx, v views.For, in *correctUpdate) (views.IncidentUpdate, error) {
			return toView(v, views.For.IncidentUpdate)(tx.CorrectUpdate(in.Resource, in.Update, in.Body))
		})
	remove(a, route{pattern: "DELETE" + path + "/{update}", summary: "Withdraw an update"},
		func(tx *commands.Tx, in *UpdatePath) error { return tx.WithdrawUpdate(in.Resource, in.Update) })
}

func (a *API) resourceSubscriberRoutes(kind events.ResourceKind) {
	const path = "/{resource}/subscribers"
	get(a, resourceRoute(kind, "GET", path, "List the %s's subscribers that the caller may see"),
		func(v views.For, in *ResourcePath) (*projections.Resource, error) {
			return v.Lookup.Resource(kind, in.Resource)
		},
		func(v views.For, r *projections.Resource) views.List[views.Ref] {
			return singlePage(v.Subscribers(r.ID))
		})
	write(a, resourceRoute(kind, "PUT", path+"/{subscriber}", "Subscribe a user or a team to the %s"),
		func(tx *commands.Tx, v views.For, in *subscription) (views.Ref, error) {
			return toView(v, views.For.Target)(tx.Follow(kind, in.Resource, in.Subscriber))
		})
	remove(a, resourceRoute(kind, "DELETE", path+"/{subscriber}", "Unsubscribe a user or a team from the %s"),
		func(tx *commands.Tx, in *subscription) error { return tx.Unfollow(kind, in.Resource, in.Subscriber) })
}
