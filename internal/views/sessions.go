package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Session is a browser that is signed in.
type Session struct {
	ID        events.SessionID    `json:"id"`
	Method    events.SignInMethod `json:"method" doc:"password, link or sso"`
	Agent     string              `json:"agent" example:"Firefox on Android"`
	Current   bool                `json:"current" doc:"Whether this session made the request"`
	CreatedAt time.Time           `json:"created_at"`
	ExpiresAt time.Time           `json:"expires_at"`
}

// Invitation is a sign-in link that has just been issued.
type Invitation struct {
	URL       string    `json:"url" doc:"Signs the user in once; it is shown only now"`
	ExpiresAt time.Time `json:"expires_at"`
	Mailed    bool      `json:"mailed" doc:"Whether the SMTP server accepted the email with the link"`
	Warning   string    `json:"warning,omitempty" doc:"Why the link was not emailed, although the server can send email and the user has an address"`
}

// Invitation describes a link before it is emailed. In a dry run the link has no secret, and so no URL.
func (v For) Invitation(link commands.SignInLink) Invitation {
	if link.Secret == "" {
		return Invitation{ExpiresAt: link.ExpiresAt}
	}
	return Invitation{URL: v.Links.SignIn(link.Secret), ExpiresAt: link.ExpiresAt}
}

// Sessions describes the sessions of a user whom the reader manages, oldest first.
func (v For) Sessions(userRef string) ([]Session, error) {
	_, sessions, err := v.LiveSessions(userRef)
	return each(sessions, func(s projections.Session) Session {
		return Session{ID: s.ID, Method: s.Method, Agent: s.Agent, Current: s.ID == v.Access.Session(), CreatedAt: s.CreatedAt, ExpiresAt: s.ExpiresAt}
	}), err
}
