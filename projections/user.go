package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// User is a person in the account.
type User struct {
	Entry[events.UserID]
	events.Profile
	Tokens     []Token           `json:",omitempty"`
	TeamFilter events.TeamFilter `json:",omitzero"`
	// KeptPrivate marks a user who was private when their team, or the user, was deleted. It lasts
	// until they are next put in a team, so that a deletion makes nobody public.
	KeptPrivate bool `json:",omitempty"`
	// EmailSince is the event that gave the user their address. It orders the users who share an address.
	EmailSince events.EventID `json:",omitempty"`
}

// Handle returns the username.
func (u *User) Handle() string { return u.Username }

// Token returns one of the user's tokens.
func (u *User) Token(id events.TokenID) (Token, bool) {
	return first(u.Tokens, func(t Token) bool { return t.ID == id })
}

// Token is an API token.
type Token struct {
	ID   events.TokenID
	Name string
	Hash events.Hash
	events.TokenLimits
	CreatedAt time.Time
}

func (s *State) applyUser(e events.Event) {
	switch data := e.Data.(type) {
	case events.UserCreated:
		user := &User{Entry: newEntry(data.User, e.Time), EmailSince: e.ID}
		s.setProfile(user, data.Profile)
		s.Users.put(s.gen, user)
		if data.Role == events.RoleOwner {
			s.Account.Owner = data.User
		}
	case events.UserUpdated:
		s.Users.update(s.gen, data.User, e.Time, func(u *User) {
			if u.EmailDigest != "" && u.EmailDigest != data.EmailDigest {
				s.dropEmailedLinks(u.ID)
			}
			if u.EmailDigest != data.EmailDigest {
				u.EmailSince = e.ID
			}
			s.setProfile(u, data.Profile)
		})
	case events.UserDeleted:
		s.Users.update(s.gen, data.User, e.Time, s.deleteUser)
	case events.TeamFilterSet:
		s.Users.updateStatus(s.gen, data.User, func(u *User) { u.TeamFilter = data.TeamFilter })
	case events.TokenCreated:
		s.Users.update(s.gen, data.User, e.Time, func(u *User) {
			u.Tokens = with(u.Tokens, Token{ID: data.Token, Name: data.Name, Hash: data.Hash, TokenLimits: data.TokenLimits, CreatedAt: e.Time})
			actor := events.Actor{Type: events.ActorUser, ID: string(u.ID)}
			s.Credentials.put(s.gen, data.Hash, Credential{Actor: actor, Token: data.Token})
		})
	case events.TokenRenamed:
		s.Users.update(s.gen, data.User, e.Time, func(u *User) {
			u.Tokens = changed(u.Tokens, func(t *Token) {
				if t.ID == data.Token {
					t.Name = data.Name
				}
			})
		})
	case events.TokenRevoked:
		s.Users.update(s.gen, data.User, e.Time, func(u *User) {
			token, _ := u.Token(data.Token)
			s.Credentials.remove(s.gen, token.Hash)
			u.Tokens = without(u.Tokens, func(t Token) bool { return t.ID == data.Token })
		})
	}
}

func (s *State) deleteUser(u *User) {
	u.KeptPrivate = s.PrivateUser(u.ID)
	for _, token := range u.Tokens {
		s.Credentials.remove(s.gen, token.Hash)
	}
	for _, team := range s.TeamsOf.In(u.ID).Keys() {
		s.removeMember(team, u.ID)
	}
	for _, team := range s.JoinRequests.Rows.Keys() {
		s.JoinRequests.remove(s.gen, team, u.ID)
	}
	for _, link := range s.Links.In(u.ID).Keys() {
		s.revokeLink(u.ID, link)
	}
	s.forgetSignIn(u.ID)
	s.setContacts(events.Holder{User: u.ID}, nil)
	s.Emails.remove(s.gen, u.EmailDigest, u.ID)
	u.Deleted = true
	u.Email, u.EmailDigest = "", ""
	u.Tokens = nil
}

func (s *State) setProfile(u *User, profile events.Profile) {
	s.Emails.remove(s.gen, u.EmailDigest, u.ID)
	u.Profile = profile
	if profile.EmailDigest != "" {
		s.Emails.put(s.gen, profile.EmailDigest, u.ID, present{})
	}
}
