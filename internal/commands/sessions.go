package commands

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const (
	// SessionLifetime is counted from the sign-in.
	SessionLifetime = 30 * 24 * time.Hour
	maxSessions     = 20
)

// Browser is where someone signs in.
type Browser struct {
	Agent string
	// Session is the hash of the session secret that the browser already holds, if any.
	Session events.Hash
	// TimeZone is the zone that was entered on a sign-in link's page, if any.
	TimeZone string
}

// startSession returns the new session's secret. The caller has established who the user is.
func (tx *Tx) startSession(user events.UserID, method events.SignInMethod, browser Browser) (string, error) {
	if err := tx.Access.RequireServer(); err != nil {
		return "", err
	}
	if err := tx.actAs(AsUser(user)); err != nil {
		return "", err
	}
	// The new cookie replaces the browser's old cookie, whose session could then never be signed out.
	if former := tx.State.Sessions.Get(browser.Session); former.Session != "" {
		tx.emit(events.SessionEnded{User: former.Actor.User(), Session: former.Session, Reason: events.EndedByNewer})
	}
	if sessions := tx.State.SignIns.Get(user).Sessions; len(sessions) >= maxSessions {
		tx.emit(events.SessionEnded{User: user, Session: sessions[0].ID, Reason: events.EndedByNewer})
	}
	secret := tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SessionStarted{
		User: user, Session: events.SessionID(tx.draft.NewID()), Hash: secrets.Hash(secret),
		Method: method, Agent: browser.Agent, ExpiresAt: tx.Now().Add(SessionLifetime),
	})
	return secret, nil
}

// LiveSessions returns the sessions of a user whom the caller manages, oldest first.
func (l Lookup) LiveSessions(userRef string) (*projections.User, []projections.Session, error) {
	user, err := l.ManagedUser(userRef)
	if err != nil {
		return nil, nil, err
	}
	sessions := slices.Clone(l.State.SignIns.Get(user.ID).Sessions)
	return user, slices.DeleteFunc(sessions, func(s projections.Session) bool { return !s.Live(l.At) }), nil
}

// SignOut ends the caller's own session, whatever their permissions.
func (tx *Tx) SignOut() error {
	if tx.Access.Session() == "" {
		return Missing("session")
	}
	tx.emit(events.SessionEnded{User: tx.Access.User().ID, Session: tx.Access.Session(), Reason: events.EndedBySignOut})
	return nil
}

// EndSession signs one of a user's browsers out.
func (tx *Tx) EndSession(userRef string, id events.SessionID) error {
	user, sessions, err := tx.LiveSessions(userRef)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(sessions, func(s projections.Session) bool { return s.ID == id }) {
		return Missing("session")
	}
	reason := events.EndedByRevocation
	if id == tx.Access.Session() {
		reason = events.EndedBySignOut
	}
	tx.emit(events.SessionEnded{User: user.ID, Session: id, Reason: reason})
	return nil
}
