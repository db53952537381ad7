package commands

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

var signInLinkLifetimes = map[events.SignInPurpose]time.Duration{
	events.PurposeOwner:      24 * time.Hour,
	events.PurposeInvitation: 7 * 24 * time.Hour,
	events.PurposeReset:      time.Hour,
}

// ErrDeadSignInLink is the answer to every link that is unknown or has ended.
var ErrDeadSignInLink = Refuse(NotFound, "This link has been used, has expired or was replaced by a newer one. Ask for another.")

// SignInLink is a link that has just been issued. Its secret is known now and never again.
type SignInLink struct {
	User      *projections.User
	Secret    string
	ExpiresAt time.Time
}

func (tx *Tx) issueSignInLink(user *projections.User, purpose events.SignInPurpose) SignInLink {
	link := SignInLink{User: user, Secret: tx.env.Vault.NewToken(tx.State.Account.Slug), ExpiresAt: tx.Now().Add(signInLinkLifetimes[purpose])}
	tx.emit(events.SignInLinkIssued{User: user.ID, Purpose: purpose, Hash: secrets.Hash(link.Secret), ExpiresAt: link.ExpiresAt})
	return link
}

// Invite issues a link for a user whom the caller manages.
func (tx *Tx) Invite(userRef string) (SignInLink, error) {
	user, err := tx.ManagedUser(userRef)
	if err == nil {
		err = tx.Access.RequireOpensSignIn()
	}
	if err != nil {
		return SignInLink{}, err
	}
	return tx.issueSignInLink(user, events.PurposeInvitation), nil
}

// IssueServerLink issues a sign-in link for the server's operator. An empty username means the owner.
func (tx *Tx) IssueServerLink(username string) (SignInLink, error) {
	if err := tx.Access.RequireServer(); err != nil {
		return SignInLink{}, err
	}
	if !tx.State.Exists() {
		return SignInLink{}, Missing("account")
	}
	user := tx.State.Users.Find(cmp.Or(username, string(tx.State.Account.Owner)))
	if user == nil {
		return SignInLink{}, Refuse(NotFound, "there is no such user; leave the name out for a link that signs the owner in")
	}
	return tx.issueSignInLink(user, events.PurposeOwner), nil
}

// IssueReset issues a link that must go to the user's email address and nowhere else.
func (tx *Tx) IssueReset(who string) (SignInLink, error) {
	if err := tx.Access.RequireServer(); err != nil {
		return SignInLink{}, err
	}
	user := UserByLogin(tx.State, tx.env.Vault, who)
	if user == nil || user.EmailTrust == "" {
		return SignInLink{}, Missing("user")
	}
	return tx.issueSignInLink(user, events.PurposeReset), nil
}

// FindSignInLink returns the link with this secret, if it can still be used.
func FindSignInLink(state *projections.State, secret string, now time.Time) (events.SignInLinkIssued, error) {
	if link := state.SignInLinks.Get(secrets.Hash(secret)); now.Before(link.ExpiresAt) {
		return link, nil
	}
	return events.SignInLinkIssued{}, ErrDeadSignInLink
}

// NeedsPassword reports whether a link requires choosing a password, because its user could not sign in again otherwise.
func NeedsPassword(purpose events.SignInPurpose, hasAnotherWay bool) bool {
	return purpose == events.PurposeReset || purpose == events.PurposeInvitation && !hasAnotherWay
}

// SignInWithLink uses a link up, sets the password if there is one, and returns a new session's secret.
func (tx *Tx) SignInWithLink(secret string, password events.Hash, browser Browser) (string, error) {
	link, err := FindSignInLink(tx.State, secret, tx.Now())
	if err != nil {
		return "", err
	}
	session, err := tx.startSession(link.User, events.SignInByLink, browser)
	if err != nil {
		return "", err
	}
	tx.emit(events.SignInLinkUsed{User: link.User, Purpose: link.Purpose})
	if password != "" {
		tx.setPassword(link.User, password, tx.State.Sessions.Get(secrets.Hash(session)).Session)
	}
	return session, tx.setFirstZone(tx.State.Users.Get(link.User), browser.TimeZone)
}

// setFirstZone sets a user's time zone, unless they already have a zone.
func (tx *Tx) setFirstZone(user *projections.User, zone string) error {
	f, profile := form{Tx: tx}, user.Profile
	f.timeZone(&profile.TimeZone, Given(zone))
	if f.err == nil && user.TimeZone == "" && profile.TimeZone != "" {
		tx.emit(events.UserUpdated{User: user.ID, Profile: profile})
	}
	return f.err
}
