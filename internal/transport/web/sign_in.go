package web

import (
	"fmt"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

const signOutPath = "/sign-out"

func (a *App) signInRoutes() {
	for _, method := range []string{"GET ", "POST "} {
		a.mux.Handle(method+links.SignInPath, a.anonymous(a.signInPage))
		a.mux.Handle(method+links.SignInLinkPath+"{secret}", a.anonymous(a.linkPage))
		a.mux.Handle(method+links.ResetPath, a.anonymous(a.resetPage))
	}
	a.mux.Handle("GET "+links.SSOPath, a.anonymous(func(w http.ResponseWriter, r *http.Request) error {
		return a.SignIn.BeginSSO(w, r, r.URL.Query().Get("next"))
	}))
	a.mux.Handle("GET "+links.SSOCallbackPath, a.anonymous(func(w http.ResponseWriter, r *http.Request) error {
		next, err := a.SignIn.FinishSSO(w, r)
		if err == nil {
			redirect(w, r, signin.LocalPath(next))
		}
		return err
	}))
	a.mux.Handle("POST "+signOutPath, a.anonymous(func(w http.ResponseWriter, r *http.Request) error {
		err := a.SignIn.SignOut(w, r)
		if err == nil {
			redirect(w, r, links.SignInPath)
		}
		return err
	}))
}

// signInForm is a form for someone who is not signed in.
type signInForm struct {
	title, submit string
	above, below  ui.Node
	fields        []form.Field
	// enter returns where to go next.
	enter func(in form.Input) (string, error)
}

func (a *App) serveSignInForm(w http.ResponseWriter, r *http.Request, e signInForm) {
	shown := form.Form{Action: r.URL.RequestURI(), Fields: e.fields, Submit: e.submit}
	status := http.StatusOK
	if r.Method != http.MethodPost {
		shown.Values = form.Read(e.fields, r.URL.Query())
		shown.Focused = true
	} else {
		shown.Values = form.Read(e.fields, r.PostForm)
		next, err := e.enter(form.Input{Values: shown.Values})
		if err == nil {
			redirect(w, r, next)
			return
		}
		problem := a.prepareProblem(w, err)
		shown.Refuse(problem)
		status = problem.Status
	}
	showStandalone(w, r, status, ui.Page{Title: e.title, Body: ui.Stack(ui.Card{Body: ui.Stack(e.above, shown)}, e.below)})
}

// nameFields hide the account, which most servers have only one of.
func nameFields(between ...form.Field) []form.Field {
	fields := append([]form.Field{form.Text("username", "Username or email address").Completes("username").Required()}, between...)
	return append(fields, form.Fold("Another account", form.Text("account", "Account").Hint("Only if this server has several.")))
}

func (a *App) signInPage(w http.ResponseWriter, r *http.Request) error {
	next := signin.LocalPath(r.URL.Query().Get("next"))
	sso := ui.Go("Sign in with "+a.SignIn.SSOName(), address(links.SSOPath, "next", next))
	a.serveSignInForm(w, r, signInForm{
		title: "Sign in", submit: "Sign in", fields: nameFields(form.Password("password", "Password", "current-password").Required()),
		above: ui.If(a.SignIn.SSOName() != "", sso), below: ui.To("Forgot your password?", links.ResetPath),
		enter: func(in form.Input) (string, error) {
			return next, a.SignIn.WithPassword(w, r, in.Text("account"), in.Text("username"), in.Text("password"))
		},
	})
	return nil
}

func newPassword(label string) form.Field {
	return form.Password("password", label, "new-password").Hint(fmt.Sprintf("At least %d characters.", commands.MinPasswordLength))
}

// linkPage uses a link up only on a POST, since email scanners follow links.
func (a *App) linkPage(w http.ResponseWriter, r *http.Request) error {
	secret := r.PathValue("secret")
	link, err := a.SignIn.Peek(secret)
	if err != nil {
		return err
	}
	title, password := "Welcome to Muster", newPassword("Choose a password")
	switch {
	// A user who has a password but needs an admin's link has forgotten it, and could not change it later without knowing it.
	case link.Purpose == events.PurposeReset || link.Purpose == events.PurposeInvitation && link.HasPassword:
		title, password = "Choose a new password", password.Required()
	case link.HasPassword:
		password = password.Hint("Leave it empty to keep yours. If you have forgotten that, choose one now.")
	case !link.NeedsPassword:
		password = newPassword("Choose a password (optional)")
	}
	zone := form.Text("time_zone", "Your time zone").Example("Europe/Berlin").Hint("For the times on every page. You can change it later.")
	a.serveSignInForm(w, r, signInForm{
		title: title, submit: "Sign in", fields: []form.Field{password, zone.If(link.NeedsZone)},
		above: ui.Inline(ui.Text("This link works once, and signs you in as"), ui.Strong(link.Username)),
		enter: func(in form.Input) (string, error) {
			return "/", a.SignIn.WithLink(w, r, secret, in.Text("password"), in.Text("time_zone"))
		},
	})
	return nil
}

func (a *App) resetPage(w http.ResponseWriter, r *http.Request) error {
	const title = "Reset your password"
	back := ui.To("Back to signing in", links.SignInPath)
	tell := func(body ...ui.Node) {
		showStandalone(w, r, http.StatusOK, ui.Page{Title: title, Body: ui.Stack(ui.Card{Body: ui.Stack(body...)}, back)})
	}
	switch {
	case !a.SignIn.CanSendEmail():
		tell(ui.Text("This server cannot send email. Ask an admin for a sign-in link. If you are the owner, run this on the server's machine:"),
			ui.Code("muster sign-in-link"))
	case r.URL.Query().Has("sent"):
		tell(ui.Text("If that user has an email address, a link is on its way there. If it does not arrive, ask an admin for a sign-in link."))
	default:
		a.serveSignInForm(w, r, signInForm{
			title: title, submit: "Email me a link", fields: nameFields(), below: back,
			enter: func(in form.Input) (string, error) {
				return links.ResetPath + "?sent", a.SignIn.RequestReset(r, in.Text("account"), in.Text("username"))
			},
		})
	}
	return nil
}
