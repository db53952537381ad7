package web

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/a-h/templ"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// pageRequest is one request of someone who is signed in, with their view of the account.
type pageRequest struct {
	queries.For
	app        *App
	caller     engine.Caller
	request    *http.Request
	connection *http.ResponseController
}

func (a *App) reader(lookup commands.Lookup) queries.For {
	return queries.For{For: views.For{Lookup: lookup, Vault: a.Env.Vault, Links: a.Links}, Models: a.Models}
}

// refreshed returns the request with the account's latest state. It fails once the session has ended.
func (v pageRequest) refreshed() (pageRequest, error) {
	lookup, err := v.caller.Lookup()
	if err == nil {
		v.For = v.app.reader(lookup)
	}
	return v, err
}

func (v pageRequest) ctx() context.Context     { return v.request.Context() }
func (v pageRequest) path(name string) string  { return v.request.PathValue(name) }
func (v pageRequest) query(name string) string { return v.request.URL.Query().Get(name) }
func (v pageRequest) self() *projections.User  { return v.Access.User() }
func (v pageRequest) zone() *time.Location     { return routing.ZoneOf(v.State, v.self().ID).Location() }
func (v pageRequest) now() time.Time           { return v.At.In(v.zone()) }

// may reports whether a dry run of a command succeeds. It decides whether to show a control when no single authz check can.
func (v pageRequest) may(command commands.Command) bool { return v.caller.DryRun(command) == nil }

// extendDeadline extends the server's write deadline for a slow response.
func (v pageRequest) extendDeadline(longest time.Duration) {
	_ = v.connection.SetWriteDeadline(time.Now().Add(longest)) // Without a deadline there is nothing to extend.
}

// errOnly discards a result, and returns only the error.
func errOnly[T any](_ T, err error) error { return err }

func (v pageRequest) html(node ui.Node) []byte { return rendered(ui.At(v.ctx(), v.now()), node) }

func (v pageRequest) show(w http.ResponseWriter, status int, page ui.Page) {
	if v.request.Header.Get(dialogHeader) != "" {
		writeHTML(w, v.request, status, v.html(ui.InDialog(page)))
		return
	}
	content := v.html(ui.Content(page))
	frame := v.frame()
	frame.Flash = takeFlash(w, v.request)
	frame.Digest = digest(content)
	writeHTML(w, v.request, status, v.html(ui.Framed(frame, page, templ.Raw(string(content)))))
}

func (a *App) signedIn(serve func(http.ResponseWriter, pageRequest) error) http.Handler {
	return a.anonymous(func(w http.ResponseWriter, r *http.Request) error {
		caller, err := a.SignIn.Caller(r)
		v := pageRequest{app: a, caller: caller, request: r, connection: http.NewResponseController(w)}
		if err == nil {
			v, err = v.refreshed()
		}
		if err == nil {
			err = serve(w, v)
		}
		switch {
		case err == nil:
		case commands.Refusal(err).Kind == commands.Unauthenticated:
			next := r.URL.RequestURI()
			if r.Method == http.MethodPost || r.Header.Get(dialogHeader) != "" {
				next = cameFrom(r)
			}
			redirect(w, r, address(links.SignInPath, "next", next))
		case v.State == nil:
			return err
		default:
			problem := a.prepareProblem(w, err)
			v.show(w, problem.Status, errorPage(problem, ui.Go("Go to the alerts", alertsPath)))
		}
		return nil
	})
}

// anonymous serves a page that needs no session.
func (a *App) anonymous(serve func(http.ResponseWriter, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		release, err := a.admit(w, r)
		defer release()
		if err == nil {
			err = serve(w, r)
		}
		if err != nil {
			problem := a.prepareProblem(w, err)
			showStandalone(w, r, problem.Status, errorPage(problem, ui.Go("Sign in", links.SignInPath)))
		}
	})
}

func (a *App) handle(pattern string, serve func(http.ResponseWriter, pageRequest) error) {
	a.patterns = append(a.patterns, pattern)
	a.mux.Handle(pattern, a.signedIn(serve))
}

// page registers a view.
func (a *App) page(path string, build func(pageRequest) (ui.Page, error)) {
	a.handle("GET "+path, func(w http.ResponseWriter, v pageRequest) error {
		if seen := v.request.Header.Get(liveHeader); seen != "" {
			return v.longPoll(w, seen, build)
		}
		page, err := build(v)
		if err == nil {
			v.show(w, http.StatusOK, page)
		}
		return err
	})
}

// outcome is what follows a change.
type outcome struct {
	// to is where to go. By default that is back.
	to    string
	flash string
	// failed shows the flash as an error.
	failed bool
	// undo has the alerts whose acknowledgement the flash offers to take back.
	undo []events.AlertID
	// once is a page to show instead of redirecting. It holds a secret, so it must not have a URL.
	once *ui.Page
	// warning shows a form again, to be confirmed.
	warning ui.Node
	// warningID tells one warning from another, for a form whose warning depends on what is typed.
	warningID string
	// others are buttons that come with a warning.
	others []ui.Option
	// answer shows a form again, with this above it.
	answer ui.Node
}

func (v pageRequest) respond(w http.ResponseWriter, done outcome, back string) (err error) {
	if done.once != nil {
		v, err = v.refreshed()
		if err == nil {
			v.show(w, http.StatusOK, *done.once)
		}
		return err
	}
	if done.failed {
		setFlash(w, ui.Bad, done.flash)
	} else if done.flash != "" {
		setFlash(w, ui.Good, done.flash, done.undo...)
	}
	redirect(w, v.request, cmp.Or(done.to, back))
	return nil
}

// action registers a one-click action. An error is shown on the page that had the button.
func (a *App) action(path string, act func(pageRequest) (outcome, error)) {
	a.handle("POST "+path, func(w http.ResponseWriter, v pageRequest) error {
		done, err := act(v)
		if v.confirmAction(w, err) {
			return nil
		}
		if err != nil {
			done = outcome{flash: ui.Sentence(a.prepareProblem(w, err).Detail), failed: true}
		}
		return v.respond(w, done, v.originPage())
	})
}

// command registers an action that is one command.
func (a *App) command(path, flash string, command func(pageRequest, *commands.Tx) error) {
	a.action(path, func(v pageRequest) (outcome, error) {
		return outcome{flash: flash}, v.do(func(tx *commands.Tx) error { return command(v, tx) })
	})
}
