package web

import (
	"net/http"

	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

// publicRoutes serves what can be opened without a session. Only a POST changes anything, since email scanners follow links.
func (a *App) publicRoutes() {
	a.mux.HandleFunc("GET "+links.AckPath+"{token}", a.ack)
	a.mux.HandleFunc("POST "+links.AckPath+"{token}", a.ack)
	a.bundleRoutes()
	a.mux.HandleFunc("GET "+links.CoverPath+"{token}", a.serveCoverLink)
	a.mux.HandleFunc("POST "+links.CoverPath+"{token}", a.serveCoverLink)
	a.mux.HandleFunc("GET "+links.StatusPath+"{account}/{page}", a.public(a.status))
	a.mux.HandleFunc("GET "+links.ReportPath+"{token}", a.public(a.sharedReport))
	a.mux.HandleFunc("GET "+links.FeedPath+"{token}", a.public(a.feed))
}

func (a *App) public(serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		protectLink(w)
		err := serve(w, r)
		if err != nil && httpapi.Format(r) == httpapi.HTML {
			problem := a.prepareProblem(w, err)
			showStandalone(w, r, problem.Status, errorPage(problem, ui.Action{}))
		} else if err != nil {
			httpapi.WriteProblem(w, a.Logger, err)
		}
	}
}

// protectLink is for pages whose URL is a credential.
func protectLink(w http.ResponseWriter) {
	setSecurityHeaders(w)
	w.Header().Set("Referrer-Policy", "no-referrer")
}
