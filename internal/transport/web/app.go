// Package web serves the pages that people open in a browser. They call the same commands, queries and authz as the API.
package web

import (
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/web/assets"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// App is the web app.
type App struct {
	Engine    *engine.Engine
	Models    *readmodel.Models
	Env       commands.Env
	Doctor    doctor.Server
	Links     links.Links
	SignIn    *signin.Service
	Counter   intake.Counter
	Backtests *queries.Backtests
	Bodies    *payload.Budget
	// NATSPort is the embedded server's port for producers, if it has one.
	NATSPort string
	// Document returns the API's description.
	Document func() *huma.OpenAPI
	Logger   *slog.Logger
	// Closing ends the requests that wait for a change.
	Closing <-chan struct{}

	mux      *http.ServeMux
	origins  *http.CrossOriginProtection
	patterns []string
}

// Register adds every page.
func (a *App) Register(mux *http.ServeMux) {
	a.mux = mux
	a.origins = http.NewCrossOriginProtection()
	// Behind a proxy that rewrites Host, the public URL is the only way to recognise the app's own forms.
	if public, err := url.Parse(a.Links.Public("")); err == nil {
		_ = a.origins.AddTrustedOrigin(public.Scheme + "://" + public.Host) // The server has checked it.
	}
	mux.HandleFunc("GET "+assets.Prefix+"{name}", assets.Serve)
	for _, routes := range []func(){
		a.publicRoutes, a.signInRoutes, a.frameRoutes, a.startRoutes, a.alertRoutes, a.alertActionRoutes, a.teamRoutes, a.memberRoutes,
		a.teamSettingRoutes, a.userRoutes, a.contactRoutes, a.credentialRoutes, a.roleRoutes, a.sourceRoutes, a.policyRoutes, a.slaRoutes,
		a.scheduleRoutes, a.serviceRoutes, a.incidentRoutes, a.silenceRoutes, a.connectorRoutes, a.reportRoutes, a.previewRoutes, a.doctorRoutes,
		a.accountRoutes, a.configRoutes, a.auditRoutes, a.apiDocRoutes, a.calendarRoutes, a.absenceRoutes, a.coverRoutes, a.automationRoutes,
	} {
		routes()
	}
}

// Routes returns a mux that matches as the app's does but cannot serve, and the patterns that need a session.
func Routes() (*http.ServeMux, []string) {
	var a App
	a.Register(http.NewServeMux())
	return a.mux, a.patterns
}

// WithNotFound answers a browser's request for an unknown path with a page.
func (a *App) WithNotFound(next http.Handler) http.Handler {
	missing := a.signedIn(func(http.ResponseWriter, pageRequest) error { return commands.Missing("page") })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && strings.HasPrefix(r.Header.Get("Accept"), "text/html") && !strings.HasPrefix(r.URL.Path, "/api/") {
			if _, pattern := a.mux.Handler(r); pattern == "" {
				missing.ServeHTTP(w, r)
				return
			}
		}
		next.ServeHTTP(w, r)
	})
}
