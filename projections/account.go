package projections

import "github.com/muster-oncall/muster/events"

// Account is the account's own record.
type Account struct {
	Entry[events.AccountID]
	Slug     events.AccountSlug
	Name     string
	Owner    events.UserID
	Fallback events.Target
	TeamMode events.TeamMode
	TimeZone events.TimeZone
	KeyCheck events.Sealed
}

// Settings returns the account's settings, as the event that would set them.
func (a Account) Settings() events.AccountUpdated {
	return events.AccountUpdated{Name: a.Name, Fallback: a.Fallback, TeamMode: a.TeamMode, TimeZone: a.TimeZone}
}

// RoutingOnly reports whether teams only route alerts, and give no access.
func (a Account) RoutingOnly() bool { return a.TeamMode == events.TeamModeRoutingOnly }

// Credential says whom a token, a session or a key belongs to.
type Credential struct {
	Actor   events.Actor
	Token   events.TokenID   `json:",omitempty"`
	Session events.SessionID `json:",omitempty"`
}

func (s *State) applyAccount(e events.Event) {
	switch data := e.Data.(type) {
	case events.AccountCreated:
		s.Account = Account{Entry: newEntry(data.Account, e.Time), Slug: data.Slug, Name: data.Name, KeyCheck: data.KeyCheck}
		s.Account.TeamMode = events.TeamModeAccess
	case events.AccountUpdated:
		s.Account.Name = data.Name
		s.Account.Fallback = data.Fallback
		s.Account.TeamMode = data.TeamMode
		s.Account.TimeZone = data.TimeZone
		s.Account.UpdatedAt = e.Time
	case events.AccountTransferred:
		s.Users.update(s.gen, data.From, e.Time, func(u *User) { u.Role = events.RoleAdmin })
		s.Users.update(s.gen, data.To, e.Time, func(u *User) { u.Role = events.RoleOwner })
		s.Account.Owner = data.To
		s.Account.UpdatedAt = e.Time
	case events.AccountDeleted:
		*s = State{Position: s.Position, Time: s.Time, Events: s.Events, Account: s.Account, gen: s.gen}
		s.Account.Deleted = true
	case events.AccountResealed:
		s.reseal(data)
	}
}

func (s *State) reseal(data events.AccountResealed) {
	s.Account.KeyCheck = data.KeyCheck
	for _, sealed := range data.Users {
		s.Users.updateStatus(s.gen, sealed.User, func(u *User) {
			profile := u.Profile
			profile.Email, profile.EmailDigest = sealed.Address, sealed.AddressDigest
			s.setProfile(u, profile)
		})
	}
	for _, sealed := range data.Contacts {
		s.changeContact(sealed.Holder, sealed.Contact, func(c *Contact) {
			c.Address, c.AddressDigest, c.Secret = sealed.Address, sealed.AddressDigest, sealed.Secret
		})
	}
	for _, sealed := range data.Automations {
		s.Automations.updateStatus(s.gen, sealed.Automation, func(a *Automation) { a.URL, a.Headers = sealed.URL, sealed.Headers })
	}
	for _, sealed := range data.Connectors {
		s.Connectors.updateStatus(s.gen, sealed.Connector, func(c *Connector) {
			c.Token, c.AppToken, c.SigningSecret = sealed.Secret, sealed.AppToken, sealed.SigningSecret
			c.APIKeySecret = sealed.APIKeySecret
		})
	}
}
