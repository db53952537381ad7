// Package api is the HTTP API under /api/v1. It only translates: the rules are in commands and authz.
package api

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const prefix = "/api/v1"

// API serves the routes.
type API struct {
	Engine    *engine.Engine
	Accounts  Accounts
	Models    *readmodel.Models
	Env       commands.Env
	Doctor    doctor.Server
	Links     links.Links
	Counter   intake.Counter
	Logger    *slog.Logger
	Version   string
	Backtests *queries.Backtests
	Bodies    *payload.Budget
	// SignIn emails invitations. If it is nil, an invitation's link is only returned.
	SignIn *signin.Service

	// Closing is closed when the server begins to stop, which ends long polls.
	Closing <-chan struct{}

	huma huma.API
}

// Register adds every route, and the OpenAPI document.
func (a *API) Register(mux *http.ServeMux) {
	settings := huma.DefaultConfig("Muster", a.Version)
	settings.Info.Description = "Routes alerts to the current members of teams."
	settings.OpenAPIPath = prefix + "/openapi"
	// The built-in viewer loads its scripts from the internet.
	settings.DocsPath = ""
	settings.SchemasPath = ""
	settings.CreateHooks = nil
	settings.Transformers = []huma.Transformer{rewriteValidationErrors}
	settings.Components.Schemas = newSchemas()
	settings.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	settings.Security = []map[string][]string{{"token": {}}}
	a.huma = humago.New(mux, settings)
	a.huma.UseMiddleware(a.admit)
	mux.Handle("GET /openapi.json", http.RedirectHandler(settings.OpenAPIPath+".json", http.StatusFound))

	a.accountRoutes()
	a.operatorRoutes()
	a.userRoutes()
	a.tokenRoutes()
	a.signInRoutes()
	a.contactRoutes()
	a.connectorRoutes()
	a.teamRoutes()
	a.memberRoutes()
	a.joinRoutes()
	a.treeRoutes()
	a.activityRoutes()
	a.roleRoutes()
	a.grantRoutes()
	a.ownershipRoutes()
	a.sourceRoutes()
	a.resourceRoutes()
	a.automationRoutes()
	a.shiftRoutes()
	a.overrideRoutes()
	a.absenceRoutes()
	a.feedRoutes()
	a.slackIdentityRoutes()
	a.incidentRoutes()
	a.updateRoutes()
	a.silenceRoutes()
	a.sendRoute()
	a.alertRoutes()
	a.alertActionRoutes()
	a.commentRoutes()
	a.subscriberRoutes()
	a.reportRoutes()
	a.metricsRoutes()
	a.reportLinkRoutes()
	a.deliveryRoutes()
	a.eventRoutes()
	a.configRoutes()
	a.analysisRoutes()
	config.ExpandDescriptions(a.Document().Components.Schemas)
}

// Document returns the OpenAPI document of the routes that Register has added.
func (a *API) Document() *huma.OpenAPI { return a.huma.OpenAPI() }

// call is one authenticated request.
type call struct {
	caller  engine.Caller
	request *http.Request
	body    []byte
	// releaseBody returns the body's memory to the budget.
	releaseBody func()
	dryRun      bool
	// onDone runs after a write or its dry run. replayed means that the idempotency key had been used before.
	onDone func(replayed bool, err error)
	// followUp, if set, runs after a write is committed, and returns the response body. A replay gets the command's own response instead.
	followUp func(context.Context) ([]byte, error)
}

type callKey struct{}

func callOf(ctx context.Context) *call {
	c, _ := ctx.Value(callKey{}).(*call)
	return c
}

// admit authenticates before it reads the body, so that an unauthenticated client cannot make the server buffer a body.
func (a *API) admit(ctx huma.Context, next func(huma.Context)) {
	r, w := humago.Unwrap(ctx)
	c := &call{request: r, releaseBody: func() {}, onDone: func(bool, error) {}}
	defer func() { c.releaseBody() }()
	if err := a.authorizeAndRead(c, w, audienceOf(ctx.Operation())); err != nil {
		httpapi.WriteProblem(w, a.Logger, err)
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	next(huma.WithValue(ctx, callKey{}, c))
}

func (a *API) authorizeAndRead(c *call, w http.ResponseWriter, audience audience) (err error) {
	c.caller, err = a.Engine.Authenticate(httpapi.Token(c.request))
	if err != nil {
		if audience == forSenders {
			return intake.HintAtPath(w, c.request, formats.API, err)
		}
		return err
	}
	lookup, err := c.caller.Lookup()
	switch {
	case err != nil:
	case audience == forOperator:
		err = lookup.Access.RequireOperator()
	case audience == forUsers || c.caller.Account == nil:
		err = lookup.Access.RequireUser()
	default:
		_, err = c.caller.Admit(0)
	}
	if err != nil {
		return err
	}
	c.body, c.releaseBody, err = a.Bodies.Read(w, c.request, c.caller.Credential.Actor.ID)
	if err != nil {
		return err
	}
	c.request.Body = http.NoBody
	if audience != forSenders && len(bytes.TrimSpace(c.body)) > 0 {
		// The body is read as JSON whatever its Content-Type, because curl labels it as a form by default.
		c.request.Header.Set("Content-Type", "application/json")
		c.request.Body = io.NopCloser(bytes.NewReader(c.body))
		return payload.Check(c.body)
	}
	return nil
}

func (a *API) jsonOf(t reflect.Type) map[string]*huma.MediaType {
	return map[string]*huma.MediaType{"application/json": {Schema: a.huma.OpenAPI().Components.Schemas.Schema(t, true, "")}}
}
