package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// SignIn holds one user's ways to sign in, and their sessions.
type SignIn struct {
	Password events.Hash `json:",omitempty"`
	// Issuer and Identity are set once single sign-on knows the user.
	Issuer   string      `json:",omitempty"`
	Identity events.Hash `json:",omitempty"`
	// Sessions are oldest first. They and Links may have expired.
	Sessions []Session                 `json:",omitempty"`
	Links    []events.SignInLinkIssued `json:",omitempty"`
}

// Session is a browser that has signed in.
type Session struct {
	ID                   events.SessionID
	Hash                 events.Hash
	Method               events.SignInMethod
	Agent                string
	CreatedAt, ExpiresAt time.Time
}

// Live reports whether the session has yet to expire.
func (s Session) Live(now time.Time) bool { return now.Before(s.ExpiresAt) }

// Session returns one of the user's sessions, or the zero Session, which is never live.
func (in SignIn) Session(id events.SessionID) Session {
	session, _ := first(in.Sessions, func(s Session) bool { return s.ID == id })
	return session
}

func (s *State) applySignIn(e events.Event) {
	switch data := e.Data.(type) {
	case events.SessionStarted:
		s.changeSignIn(data.User, func(in *SignIn) {
			in.Sessions = with(in.Sessions, Session{data.Session, data.Hash, data.Method, data.Agent, e.Time, data.ExpiresAt})
		})
	case events.SessionEnded:
		s.changeSignIn(data.User, func(in *SignIn) {
			in.Sessions = without(in.Sessions, func(session Session) bool { return session.ID == data.Session })
		})
	case events.SignInLinkIssued:
		s.changeSignIn(data.User, func(in *SignIn) { in.Links = with(linksExcept(in.Links, data.Purpose), data) })
	case events.SignInLinkUsed:
		s.changeSignIn(data.User, func(in *SignIn) { in.Links = linksExcept(in.Links, data.Purpose) })
	case events.PasswordSet:
		s.changeSignIn(data.User, func(in *SignIn) { in.Password, in.Links = data.Hash, nil })
	case events.IdentityBound:
		s.changeSignIn(data.User, func(in *SignIn) { in.Issuer, in.Identity = data.Issuer, data.Identity })
	}
}

func linksExcept(links []events.SignInLinkIssued, purpose events.SignInPurpose) []events.SignInLinkIssued {
	return without(links, func(link events.SignInLinkIssued) bool { return link.Purpose == purpose })
}

// dropEmailedLinks ends the links that may have gone to an address that is no longer the user's.
func (s *State) dropEmailedLinks(user events.UserID) {
	if s.SignIns.Has(user) {
		s.changeSignIn(user, func(in *SignIn) {
			in.Links = linksExcept(linksExcept(in.Links, events.PurposeInvitation), events.PurposeReset)
		})
	}
}

// changeSignIn changes a user's SignIn, and updates the indexes of sessions, links and identities.
func (s *State) changeSignIn(user events.UserID, change func(*SignIn)) {
	in := s.SignIns.Get(user)
	s.forgetSignIn(user)
	change(&in)
	s.SignIns.put(s.gen, user, in)
	for _, session := range in.Sessions {
		s.Sessions.put(s.gen, session.Hash, Credential{Actor: events.Actor{Type: events.ActorUser, ID: string(user)}, Session: session.ID})
	}
	for _, link := range in.Links {
		s.SignInLinks.put(s.gen, link.Hash, link)
	}
	if in.Identity != "" {
		s.Identities.put(s.gen, in.Identity, user)
	}
}

func (s *State) forgetSignIn(user events.UserID) {
	in := s.SignIns.Get(user)
	for _, session := range in.Sessions {
		s.Sessions.remove(s.gen, session.Hash)
	}
	for _, link := range in.Links {
		s.SignInLinks.remove(s.gen, link.Hash)
	}
	s.Identities.remove(s.gen, in.Identity)
	s.SignIns.remove(s.gen, user)
}
