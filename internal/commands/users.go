package commands

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxReminders    = 5
	maxReminderLead = events.Duration(30 * 24 * time.Hour)
)

var usernamePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._@+-]{0,189}$`)

// UserFields are the optional fields of a user.
type UserFields struct {
	Name           Clearable   `json:"name,omitzero"`
	Email          Clearable   `json:"email,omitzero" doc:"Paged when the user has no contact, or all of them fail"`
	Role           events.Role `json:"role,omitempty" doc:"stakeholder, guest, responder, user (the default) or admin"`
	TimeZone       Clearable   `json:"time_zone,omitzero" doc:"For their nights and the times in their messages; by default the account's"`
	CustomRoles    []string    `json:"custom_roles,omitzero" doc:"Slugs or IDs; they hold throughout the account"`
	ShiftReminders []string    `json:"shift_reminders,omitzero" doc:"How long before each of their shifts they are reminded" example:"1d"`
}

// NewUser describes a user to create.
type NewUser struct {
	Username string `json:"username"`
	UserFields
}

// UserChanges is a patch to a user.
type UserChanges struct {
	Username *string `json:"username,omitempty"`
	UserFields
}

// CreateUser adds a user.
func (tx *Tx) CreateUser(in NewUser) (*projections.User, error) {
	if err := tx.require(authz.UsersWrite); err != nil {
		return nil, err
	}
	profile, err := tx.profile(events.Profile{Role: events.RoleUser}, UserChanges{&in.Username, in.UserFields})
	if err != nil {
		return nil, err
	}
	if err := tx.Access.RequireCovers(&projections.User{Profile: profile}); err != nil {
		return nil, err
	}
	id := events.UserID(tx.draft.NewID())
	tx.emit(events.UserCreated{User: id, Profile: profile})
	return tx.State.Users.Get(id), nil
}

// UpdateUser changes a user. Anyone may change their own name and email address.
func (tx *Tx) UpdateUser(ref string, in UserChanges) (*projections.User, error) {
	user, err := tx.ManagedUser(ref)
	if err != nil {
		return nil, err
	}
	profile, err := tx.profile(user.Profile, in)
	if err != nil || reflect.DeepEqual(profile, user.Profile) {
		return user, err
	}
	if profile.Role != user.Role && user.Role == events.RoleOwner {
		return nil, Refuse(Conflict, "the owner cannot be demoted; transfer the account to someone else first")
	}
	if profile.Role != user.Role || profile.Username != user.Username || !slices.Equal(profile.CustomRoles, user.CustomRoles) {
		next := *user
		next.Profile = profile
		if err := cmp.Or(tx.require(authz.UsersWrite), tx.Access.RequireCovers(&next)); err != nil {
			return nil, err
		}
	}
	tx.emit(events.UserUpdated{User: user.ID, Profile: profile})
	tx.fitUser(user.ID)
	tx.router.UserChanged(user.ID)
	return tx.State.Users.Get(user.ID), nil
}

// RequireOwnEmail refuses an address that a user has just been given, if another user has it.
// Only web forms call it: scripts and files may give two users one address.
func (tx *Tx) RequireOwnEmail(user *projections.User) error {
	before := tx.Committed().Users.Get(user.ID)
	if tx.State.Emails.In(user.EmailDigest).Len() > 1 && (before == nil || before.EmailDigest != user.EmailDigest) {
		return InvalidField("email", "another user has this address; give each person their own")
	}
	return nil
}

func (tx *Tx) profile(profile events.Profile, in UserChanges) (events.Profile, error) {
	f := form{Tx: tx}
	if in.Username != nil {
		f.username(&profile.Username, *in.Username)
	}
	f.name(&profile.Name, in.Name, profile.Username)
	f.timeZone(&profile.TimeZone, in.TimeZone)
	f.shiftReminders(&profile.ShiftReminders, in.ShiftReminders)
	if in.Email.Given {
		email := strings.TrimSpace(in.Email.Text)
		if email != "" {
			var err error
			email, err = address.Email(email)
			f.invalid("email", err)
		}
		digest := tx.emailDigest(email)
		if email == "" {
			profile.EmailTrust = ""
		} else if digest != profile.EmailDigest {
			profile.EmailTrust = tx.Access.EmailTrust()
		}
		profile.Email = tx.reseal(profile.Email, email)
		profile.EmailDigest = digest
	}
	if in.Role != profile.Role {
		optionalEnum(&f, "role", &profile.Role, in.Role, authz.BaseRoles()...)
	}
	f.customRoles(&profile.CustomRoles, in.CustomRoles)
	if profile.Role == events.RoleStakeholder {
		profile.CustomRoles = nil
		if len(in.CustomRoles) > 0 {
			f.reject("custom_roles", "a stakeholder cannot have a custom role; give them the role guest, and the custom role on top")
		}
	}
	return profile, f.err
}

func (f *form) shiftReminders(into *[]events.Duration, given []string) {
	if given == nil || f.tooMany("shift_reminders", len(given), maxReminders) {
		return
	}
	*into = nil
	for i, text := range given {
		field := fmt.Sprintf("shift_reminders[%d]", i)
		var lead events.Duration
		f.duration(field, &lead, Given(text))
		if lead == 0 || lead > maxReminderLead {
			f.reject(field, "must be longer than zero, and at most 30d; write one like 1h or 1d")
		}
		*into = append(*into, lead)
	}
	slices.SortFunc(*into, func(a, b events.Duration) int { return cmp.Compare(b, a) })
	*into = slices.Compact(*into)
	f.needsUpgrade(len(*into) > 0, "shift_reminders")
}

func (f *form) username(into *string, given string) {
	name := strings.ToLower(strings.TrimSpace(given))
	switch {
	case !usernamePattern.MatchString(name):
		f.reject("username", "%s is not a username; start with a letter or digit, and use up to 190 of a-z, 0-9 and . _ @ + -", quote(given))
	case name == Self:
		f.reject("username", "%q always means the caller; choose another", Self)
	case name != *into && f.State.Users.Find(name) != nil:
		f.fail(&Error{Kind: Conflict, Field: "username", Message: "is taken; choose another"})
	}
	*into = name
}

func (tx *Tx) emailDigest(address string) events.Hash {
	return tx.env.Vault.Digest(strings.ToLower(address))
}

// DeleteUser removes a user, with their memberships, contacts, tokens and sessions.
func (tx *Tx) DeleteUser(ref string) error {
	user, err := tx.User(ref)
	if err != nil {
		return err
	}
	if err := tx.require(authz.UsersWrite); err != nil {
		return err
	}
	if user.Role == events.RoleOwner {
		return Refuse(Conflict, "the owner cannot be deleted; transfer the account to someone else first")
	}
	if err := tx.Access.RequireCovers(user); err != nil {
		return err
	}
	teams := tx.State.TeamsOf.In(user.ID).Keys()
	tx.emit(events.UserDeleted{User: user.ID})
	tx.router.UserDeleted(user.ID, teams)
	return nil
}
