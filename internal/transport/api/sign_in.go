package api

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

// SessionPath names one of a user's sessions.
type SessionPath struct {
	UserPath
	Session events.SessionID `path:"session" doc:"The session's ID"`
}

func (a *API) signInRoutes() {
	writeWithPrepare(a, route{pattern: "POST /users/{user}/sign-in-links", summary: "Invite a user with a one-time sign-in link", status: http.StatusCreated},
		func(_ context.Context, c *call, in *UserPath) (decision[views.Invitation], error) {
			var link commands.SignInLink
			if a.SignIn != nil {
				c.followUp = func(ctx context.Context) ([]byte, error) { return json.Marshal(a.SignIn.Deliver(ctx, link)) }
			}
			return func(tx *commands.Tx, v views.For) (_ views.Invitation, err error) {
				link, err = tx.Invite(in.User)
				return v.Invitation(link), err
			}, nil
		})

	read(a, route{pattern: "GET /users/{user}/sessions", summary: "List the browsers in which a user is signed in"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Session], error) {
			sessions, err := v.Sessions(in.User)
			if err != nil {
				return views.List[views.Session]{}, err
			}
			return pageOfSlice(in.Paging, sessions, func(s views.Session) events.SessionID { return s.ID }, func(s views.Session) views.Session { return s })
		})

	remove(a, route{pattern: "DELETE /users/{user}/sessions/{session}", summary: "Sign a browser out"},
		func(tx *commands.Tx, in *SessionPath) error { return tx.EndSession(in.User, in.Session) })
}
