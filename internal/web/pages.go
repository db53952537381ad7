// Package web serves the pages that people open in a browser.
package web

import (
	"embed"
	"html/template"
	"log/slog"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/projections/readmodel"
)

var (
	//go:embed *.html
	sources embed.FS
	//go:embed style.css
	style []byte

	templates = template.Must(template.New("").Funcs(template.FuncMap{
		"words": func(name string) string { return strings.ReplaceAll(name, "_", " ") },
	}).ParseFS(sources, "*.html"))
)

// Pages serves what can be opened without a token: acknowledge links, status pages, shared reports and calendar feeds.
type Pages struct {
	Engine *engine.Engine
	Models *readmodel.Models
	Vault  commands.Vault
	Links  links.Links
	Logger *slog.Logger
}

// Register adds the pages. Only a POST changes anything, since mail scanners follow links.
func (p Pages) Register(mux *http.ServeMux) {
	mux.HandleFunc("GET "+links.AckPath+"{token}", p.ack)
	mux.HandleFunc("POST "+links.AckPath+"{token}", p.ack)
	mux.HandleFunc("GET "+links.StatusPath+"{account}/{page}", p.guarded(p.status))
	mux.HandleFunc("GET "+links.ReportPath+"{token}", p.guarded(p.report))
	mux.HandleFunc("GET "+links.FeedPath+"{token}", p.guarded(p.feed))
	mux.HandleFunc("GET /assets/style.css", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = w.Write(style) // The client may have gone.
	})
}

func protect(w http.ResponseWriter) {
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	// The URL can be a credential.
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
}

func (p Pages) guarded(serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		protect(w)
		err := serve(w, r)
		if err != nil && httpdoor.Format(r) == httpdoor.HTML {
			problem := httpdoor.ProblemFor(p.Logger, err)
			render(w, problem.Status, "ack.html", ackContent{Message: problem.Detail})
		} else if err != nil {
			httpdoor.WriteProblem(w, p.Logger, err)
		}
	}
}

func render[T any](w http.ResponseWriter, status int, name string, content T) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = templates.ExecuteTemplate(w, name, content) // The client may have gone.
}
