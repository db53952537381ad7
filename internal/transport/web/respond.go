package web

import (
	"bytes"
	"context"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

const (
	// The script sets these on its own requests.
	dialogHeader = "Muster-Dialog"
	liveHeader   = "Muster-Live"
	// locationHeader stands for a redirect, which a script would follow without knowing.
	locationHeader = "Muster-Location"
)

func setSecurityHeaders(w http.ResponseWriter) {
	w.Header().Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "+
		"manifest-src 'self'; worker-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	// With no-referrer, browsers would also hide the origin of the app's own forms.
	w.Header().Set("Referrer-Policy", "same-origin")
	w.Header().Set("Cache-Control", "no-store")
}

// admit refuses a cross-site request, and parses the form of a POST. release is never nil.
func (a *App) admit(w http.ResponseWriter, r *http.Request) (release func(), _ error) {
	setSecurityHeaders(w)
	if a.origins.Check(r) != nil {
		return func() {}, commands.Refuse(commands.Forbidden, "this request came from another site, so nothing was changed")
	}
	return a.readForm(w, r)
}

// readForm parses the form of a POST. release is never nil.
func (a *App) readForm(w http.ResponseWriter, r *http.Request) (release func(), _ error) {
	if r.Method != http.MethodPost {
		return func() {}, nil
	}
	body, release, err := a.Bodies.ReadRaw(w, r, "")
	if err != nil {
		return release, err
	}
	r.PostForm, err = url.ParseQuery(string(body))
	if err != nil {
		return release, commands.Refuse(commands.Malformed, "the form cannot be read, or has more than 10,000 values")
	}
	return release, nil
}

func rendered(ctx context.Context, node ui.Node) []byte {
	var html bytes.Buffer
	_ = node.Render(ctx, &html) // It fails only once the client has gone.
	return html.Bytes()
}

func writeHTML(w http.ResponseWriter, r *http.Request, status int, html []byte) {
	httpapi.WriteCompressed(w, r, status, "text/html; charset=utf-8", html)
}

// showStandalone shows a page without the navigation, for someone who is not signed in.
func showStandalone(w http.ResponseWriter, r *http.Request, status int, page ui.Page) {
	root := "." + strings.Repeat("/..", strings.Count(r.URL.EscapedPath(), "/")-1)
	writeHTML(w, r, status, rendered(r.Context(), ui.Alone(root, page)))
}

func (a *App) problem(err error) *httpapi.Problem {
	problem := httpapi.ProblemFor(a.Logger, err)
	if problem.Status == http.StatusNotFound {
		problem.Detail, _, _ = strings.Cut(problem.Detail, "; ") // What follows is advice on using the API.
	}
	return problem
}

// prepareProblem converts an error to a problem, and sets the problem's response headers.
func (a *App) prepareProblem(w http.ResponseWriter, err error) *httpapi.Problem {
	problem := a.problem(err)
	maps.Copy(w.Header(), problem.GetHeaders())
	return problem
}

func errorPage(problem *httpapi.Problem, way ui.Action) ui.Page {
	return ui.Page{
		Title: ui.Capital(strings.ToLower(problem.Title)), Narrow: true,
		Body: ui.Card{Body: ui.Stack(ui.Text(ui.Sentence(problem.Detail)), ui.Actions(way))},
	}
}

func isScriptRequest(r *http.Request) bool {
	return r.Header.Get(dialogHeader)+r.Header.Get(liveHeader) != ""
}

func redirect(w http.ResponseWriter, r *http.Request, to string) {
	if isScriptRequest(r) {
		w.Header().Set(locationHeader, to)
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.Header().Set("Location", to)
	w.WriteHeader(http.StatusSeeOther)
}

// cameFrom returns the page that led to a request, if that is one of the app's.
func cameFrom(r *http.Request) string {
	referrer, err := url.Parse(r.Referer())
	if err != nil {
		return "/"
	}
	return signin.LocalPath(referrer.RequestURI())
}

// behindDialog returns the URL of the page behind a dialog, or "" if the form is not in a dialog.
func (v pageRequest) behindDialog() string {
	if !isScriptRequest(v.request) {
		return ""
	}
	return cameFrom(v.request)
}
