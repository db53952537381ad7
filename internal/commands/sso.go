package commands

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxSSOGroups      = 100
	maxSSOGroupLength = 512
	maxMadeNameLength = 64
)

var (
	errNotAdmitted = Refuse(Forbidden, "Muster has no user for you. Ask an admin to add you, with the email address that your identity provider has.")
	errUnverified  = Refuse(Forbidden,
		"Your identity provider does not say that your email address is verified, so Muster cannot tell that you are the user who has it.")
	errNeedsProof = Refuse(Forbidden,
		"A user has your email address, but that alone does not show that it is you. Sign in with your password or an invitation first, "+
			"and then use single sign-on once to connect the two.")

	unfitForUsername = regexp.MustCompile(`[^a-z0-9._+-]+`)
)

// Identity is what an identity provider says of someone.
type Identity struct {
	Issuer, Subject string
	Username, Name  string
	Email           string
	EmailVerified   bool
	// Groups is nil if the provider did not say, and empty if there are none.
	Groups []string
}

// SignInWithSSO returns a new session's secret. An unknown person becomes a user with the role newcomers, or is refused if that is empty.
func (tx *Tx) SignInWithSSO(identity Identity, newcomers events.Role, browser Browser) (string, error) {
	digest := secrets.Hash(identity.Issuer, identity.Subject)
	user := tx.State.Users.Live(tx.State.Identities.Get(digest))
	if user == nil {
		var err error
		if holders := UsersWithEmail(tx.State, tx.emailDigest(identity.Email)); len(holders) > 0 {
			user, err = tx.matchUser(identity, holders, browser)
		} else {
			user, err = tx.createSSOUser(identity, newcomers)
		}
		if err != nil {
			return "", err
		}
		tx.emit(events.IdentityBound{User: user.ID, Issuer: identity.Issuer, Identity: digest})
	}
	if identity.Groups != nil {
		tx.syncGroups(user, identity.Groups)
	}
	return tx.startSession(user.ID, events.SignInBySSO, browser)
}

// matchUser picks the user for an identity, among the users who have its address. These users must be signed in already:
// the owner, a user whose address no admin has vouched for, and a user whom the provider knew under another identity.
func (tx *Tx) matchUser(identity Identity, holders []*projections.User, browser Browser) (*projections.User, error) {
	if !identity.EmailVerified {
		return nil, errUnverified
	}
	if present, ok := authz.For(tx.State, tx.State.Sessions.Get(browser.Session), tx.Now()); ok && slices.Contains(holders, present.User()) {
		return present.User(), nil
	}
	holders = slices.DeleteFunc(holders, func(u *projections.User) bool {
		return u.Role == events.RoleOwner || u.EmailTrust != events.EmailVouched || tx.State.SignIns.Get(u.ID).Issuer == identity.Issuer
	})
	if len(holders) != 1 {
		return nil, errNeedsProof
	}
	return holders[0], nil
}

func (tx *Tx) createSSOUser(identity Identity, role events.Role) (*projections.User, error) {
	if role == "" {
		return nil, errNotAdmitted
	}
	name, _ := truncate(identity.Name, maxNameLength)
	fields := UserFields{Name: Given(name), Role: role}
	if email, _ := address.Email(identity.Email); identity.EmailVerified && email == identity.Email {
		fields.Email = Given(identity.Email)
	}
	profile, err := tx.profile(events.Profile{}, UserChanges{new(tx.freeUsername(identity)), fields})
	if err != nil {
		return nil, err
	}
	if profile.Email != "" {
		profile.EmailTrust = events.EmailVouched
	}
	id := events.UserID(tx.draft.NewID())
	tx.emit(events.UserCreated{User: id, Profile: profile})
	return tx.State.Users.Get(id), nil
}

// freeUsername finds an unused username. It avoids former usernames too: producers may still page them, and many providers let people choose a name.
func (tx *Tx) freeUsername(identity Identity) string {
	wanted, _, _ := strings.Cut(strings.ToLower(cmp.Or(identity.Username, identity.Email, identity.Name)), "@")
	wanted = strings.Trim(unfitForUsername.ReplaceAllString(wanted, "-"), "._+-")
	wanted = cmp.Or(wanted[:min(len(wanted), maxMadeNameLength)], "user")
	name := wanted
	for n := 2; name == Self || tx.State.Users.Recall(name) != nil; n++ {
		name = wanted + "-" + strconv.Itoa(n)
	}
	return name
}

// syncGroups matches a user's teams to their groups. It joins before it leaves, so that an alert for both teams does not drop the user.
func (tx *Tx) syncGroups(user *projections.User, groups []string) {
	groups = slices.Sorted(slices.Values(groups))
	mapped := func(team *projections.Team) bool {
		return slices.ContainsFunc(team.SSOGroups, func(group string) bool {
			_, found := slices.BinarySearch(groups, group)
			return found
		})
	}
	for _, team := range slices.Collect(tx.State.Teams.After("")) {
		if mapped(team) && !tx.State.IsMember(team.ID, user.ID) {
			tx.emit(events.MemberAdded{Team: team.ID, User: user.ID, TeamRole: events.TeamRole{Role: authz.DefaultTeamRole(user.Role)}, BySSO: true})
			tx.router.MembershipChanged(team.ID, user.ID)
		}
	}
	for _, team := range tx.State.TeamsOf.In(user.ID).Keys() {
		if tx.State.Members.In(team).Get(user.ID).BySSO && !mapped(tx.State.Teams.Get(team)) {
			tx.emit(events.MemberRemoved{Team: team, User: user.ID})
			tx.router.MembershipChanged(team, user.ID)
		}
	}
}

func (f *form) ssoGroups(team *projections.Team, into *[]string, given []string) {
	if given == nil || f.tooMany("sso_groups", len(given), maxSSOGroups) {
		return
	}
	groups := make([]string, len(given))
	for i, group := range given {
		field := fmt.Sprintf("sso_groups[%d]", i)
		f.text(field, &groups[i], Given(group), maxSSOGroupLength)
		if groups[i] == "" {
			f.reject(field, "is empty; write a group as the identity provider names it")
		}
	}
	slices.Sort(groups)
	groups = slices.Compact(groups)
	if !slices.Equal(groups, *into) {
		f.fail(f.Access.RequireMapsGroups(team))
		*into = append([]string(nil), groups...) // None is nil, as in a replay.
	}
}
