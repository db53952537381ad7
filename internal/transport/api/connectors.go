package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// ConnectorPath names a connector.
type ConnectorPath struct {
	Connector string `path:"connector" doc:"A slug or an ID"`
}

type updateConnector struct {
	ConnectorPath
	Body commands.ConnectorChanges
}

func (a *API) connectorRoutes() {
	describe := a.Doctor.Connector
	write(a, route{pattern: "POST /connectors", summary: "Store the credentials for a provider", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewConnector }) (views.Connector, error) {
			return toView(v, describe)(tx.CreateConnector(in.Body))
		})

	read(a, route{pattern: "GET /connectors", summary: "List connectors"},
		func(_ context.Context, v views.For, in *Paging) (views.List[views.Connector], error) {
			return list(*in, fromState(v.State.Connectors.After, func(*projections.Connector) bool { return true }), (*projections.Connector).Handle,
				func(connector *projections.Connector) views.Connector { return describe(v, connector) })
		})

	get(a, route{pattern: "GET /connectors/{connector}", summary: "Show a connector"},
		func(v views.For, in *ConnectorPath) (*projections.Connector, error) {
			return v.Lookup.Connector(in.Connector)
		}, describe)

	write(a, route{pattern: "PATCH /connectors/{connector}", summary: "Change a connector"},
		func(tx *commands.Tx, v views.For, in *updateConnector) (views.Connector, error) {
			return toView(v, describe)(tx.UpdateConnector(in.Connector, in.Body))
		})

	remove(a, route{pattern: "DELETE /connectors/{connector}", summary: "Delete a connector"},
		func(tx *commands.Tx, in *ConnectorPath) error { return tx.DeleteConnector(in.Connector) })
}
