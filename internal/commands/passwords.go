package commands

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A password is hashed and compared before its command, since that takes far too long for the write loop.
// The command then checks that the hash that was compared is still the user's.

const (
	// MinPasswordLength counts characters.
	MinPasswordLength = 10
	maxPasswordLength = 256
)

var (
	// ErrWrongSignIn is the one answer for an unknown account, an unknown user and a wrong password.
	ErrWrongSignIn = Refuse(Unauthenticated, "The name or the password is wrong.")
	// ErrWrongPassword is for someone who is signed in already.
	ErrWrongPassword = InvalidField("current_password", "This is not your current password.")
)

// CheckPassword checks that a text is acceptable as a new password.
func CheckPassword(password string) error {
	length := utf8.RuneCountInString(password)
	switch {
	case length < MinPasswordLength:
		return InvalidField("password", "Choose a password of %d characters or more.", MinPasswordLength)
	case length > maxPasswordLength:
		return InvalidField("password", "Choose a password of %d characters or fewer.", maxPasswordLength)
	}
	return nil
}

// UserByLogin finds a user by username or email address, or returns nil. Anyone can enter any address
// as their own, so if several users have the address, only the first whom an admin vouched for counts.
func UserByLogin(state *projections.State, vault Vault, who string) *projections.User {
	who = strings.ToLower(strings.TrimSpace(who))
	if user := state.Users.Find(who); user != nil {
		return user
	}
	holders := UsersWithEmail(state, vault.Digest(who))
	if len(holders) > 1 {
		holders = slices.DeleteFunc(holders, func(u *projections.User) bool { return u.EmailTrust != events.EmailVouched })
	}
	if len(holders) == 0 {
		return nil
	}
	return holders[0]
}

// PasswordCandidates returns the users, two at most, whose password may go with a login. The first user to have an address can always sign in with it.
func PasswordCandidates(state *projections.State, vault Vault, who string) (users []*projections.User) {
	who = strings.ToLower(strings.TrimSpace(who))
	if holders := UsersWithEmail(state, vault.Digest(who)); len(holders) > 0 && state.Users.Find(who) == nil {
		users = holders[:1]
	}
	if claimant := UserByLogin(state, vault, who); claimant != nil {
		users = append(users, claimant)
	}
	return slices.Compact(users)
}

// UsersWithEmail returns the users who have an address, in the order in which they got it.
func UsersWithEmail(state *projections.State, address events.Hash) (holders []*projections.User) {
	for id := range state.Emails.In(address).All() {
		holders = append(holders, state.Users.Get(id))
	}
	slices.SortStableFunc(holders, func(a, b *projections.User) int { return cmp.Compare(a.EmailSince, b.EmailSince) })
	return holders
}

// SignInWithPassword returns a new session's secret, for someone whose password has matched the hash.
func (tx *Tx) SignInWithPassword(user events.UserID, matched events.Hash, browser Browser) (string, error) {
	if matched == "" || tx.State.SignIns.Get(user).Password != matched {
		return "", ErrWrongSignIn
	}
	return tx.startSession(user, events.SignInByPassword, browser)
}

// ChangePassword sets the caller's password and ends their other sessions. matched is empty if they had no password.
func (tx *Tx) ChangePassword(matched, next events.Hash) error {
	if err := cmp.Or(tx.require(authz.ProfileWrite), tx.Access.RequireOpensSignIn()); err != nil {
		return err
	}
	user := tx.Access.User().ID
	if tx.State.SignIns.Get(user).Password != matched {
		return ErrWrongPassword
	}
	tx.setPassword(user, next, tx.Access.Session())
	return nil
}

func (tx *Tx) setPassword(user events.UserID, hash events.Hash, spared events.SessionID) {
	tx.emit(events.PasswordSet{User: user, Hash: hash})
	for _, session := range tx.State.SignIns.Get(user).Sessions {
		if session.ID != spared {
			tx.emit(events.SessionEnded{User: user, Session: session.ID, Reason: events.EndedByPassword})
		}
	}
}
