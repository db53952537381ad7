package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

func (a *applier) putUsers() {
	var owner *item
	for it, user := range users.all(a) {
		if !equalsWord(user.Role, events.RoleOwner) {
			continue
		}
		if owner != nil {
			a.reject(it, "role", "an account has one owner, and the document makes that %s already", owner.slug)
		}
		owner = cmp.Or(owner, it)
	}
	if owner != nil && owner.id != string(a.tx.State.Account.Owner) {
		a.newOwner = owner
	}
	for it, user := range users.all(a) {
		a.putProfile(it, user.UserFields)
		if !it.failed {
			a.putContacts(it, commands.HolderRef{User: it.id}, user.Contacts)
		}
	}
}

func (a *applier) putProfile(it *item, fields commands.UserFields) {
	owns := it.id == string(a.tx.State.Account.Owner)
	if owns && (fields.Role == "" || a.newOwner != nil || equalsWord(fields.Role, events.RoleOwner)) {
		fields.Role = events.RoleOwner
	} else if equalsWord(fields.Role, events.RoleOwner) {
		fields.Role = events.RoleAdmin // Until the transfer.
	}
	if it.id != "" {
		a.check(it, "", users.change(a, it, fields, a.now.user(it.id).UserFields))
	} else if !a.created(it, errorOf(a.tx.CreateUser(commands.NewUser{Username: it.slug, UserFields: fields}))) {
		// A guest can have any role in a team.
		a.standIn(it, errorOf(a.tx.CreateUser(commands.NewUser{Username: it.slug, UserFields: commands.UserFields{Role: events.RoleGuest}})))
	}
}

// putTeams moves teams only once they have their new members, since a move can end someone's pages.
func (a *applier) putTeams() {
	type placed struct {
		*item
		Team
		depth int
	}
	var list []placed
	parents := map[string]string{}
	for it, team := range teams.all(a) {
		if team.Parent.Given || !a.in.Merge {
			parents[it.slug] = handle(team.Parent.Text)
		}
	}
	for it, team := range teams.all(a) {
		depth, cycle := a.depth(it.slug, parents)
		if cycle {
			a.reject(it, "parent", "leads back to this team, which would make a cycle; give one of the teams in it another parent, or none")
			team.Parent = commands.Given("")
		}
		list = append(list, placed{it, team, depth})
	}
	slices.SortStableFunc(list, func(a, b placed) int { return a.depth - b.depth })
	for _, p := range list {
		a.putTeam(p.item, p.Team)
		if !p.failed {
			a.putContacts(p.item, commands.HolderRef{Team: p.id}, p.Contacts)
			a.putMembers(p.item, p.Members)
			a.putGrants(p.item, p.Grants)
		}
	}
	for _, p := range list {
		if p.existed {
			exported := a.now.teamFields(a.tx.State.Teams.Get(events.TeamID(p.id)))
			a.check(p.item, "", teams.change(a, p.item, commands.TeamFields{Parent: p.Parent}, commands.TeamFields{Parent: exported.Parent}))
		}
	}
}

// depth counts the ancestors that a team will have, as far as the caller can see them.
func (a *applier) depth(slug string, parents map[string]string) (depth int, cycle bool) {
	const deeperThanAnyTree = 32
	for above := slug; depth < deeperThanAnyTree; depth++ {
		parent, given := parents[above]
		if id := a.find(teamKind, above); !given && id != "" {
			parent = a.now.name(a.tx.State.Teams.Get(events.TeamID(id)).Parent.Target())
		}
		above = parent
		if above == "" || above == slug {
			return depth, above == slug
		}
	}
	return depth, false
}

// putTeamPolicies runs once the policies exist.
func (a *applier) putTeamPolicies() {
	for it, team := range teams.all(a) {
		exported := a.now.teamFields(a.tx.State.Teams.Get(events.TeamID(it.id)))
		a.check(it, "", teams.change(a, it, commands.TeamFields{Policy: team.Policy}, commands.TeamFields{Policy: exported.Policy}))
	}
}

func (a *applier) putTeam(it *item, team Team) {
	team.Policy = commands.Clearable{}
	if it.existed {
		exported := a.now.teamFields(a.tx.State.Teams.Get(events.TeamID(it.id)))
		team.Parent, exported.Parent, exported.Policy = commands.Clearable{}, commands.Clearable{}, commands.Clearable{}
		a.check(it, "", teams.change(a, it, team.TeamFields, exported))
		return
	}
	// Whoever may create a team may name its first members, but not always add one afterwards.
	in := commands.NewTeam{Slug: it.slug, TeamFields: team.TeamFields, Join: new(false)}
	for _, member := range team.Members {
		if user, err := a.member(member); err == nil && (member.Bare() || user.ID == a.tx.Access.User().ID) {
			in.Members = append(in.Members, string(user.ID))
		}
	}
	if !a.created(it, errorOf(a.tx.CreateTeam(in))) {
		in.TeamFields = commands.TeamFields{}
		if equalsWord(team.Visibility, events.Private) {
			in.Visibility = events.Private
		}
		a.standIn(it, errorOf(a.tx.CreateTeam(in)))
	}
}

func (a *applier) member(m Member) (*projections.User, error) {
	if id := a.find(userKind, strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(m.User), "user:"), "@")); id != "" {
		return a.tx.State.Users.Get(events.UserID(id)), nil
	}
	return nil, missing(userKind)
}

func (a *applier) putMembers(it *item, members []Member) {
	team, wanted := events.TeamID(it.id), map[events.UserID]bool{}
	for i, member := range members {
		field := fmt.Sprintf("members[%d]", i)
		if user, err := a.member(member); err != nil {
			a.check(it, field, err)
		} else if wanted[user.ID] {
			a.reject(it, field, "%s is listed twice; keep one", user.Username)
		} else {
			wanted[user.ID] = true
			a.putMember(it, field, user, member.MemberFields)
		}
	}
	if members == nil || a.in.Merge {
		return
	}
	for _, user := range a.tx.State.Members.In(team).Keys() {
		remove := func() { a.check(it, "members", a.tx.RemoveMember(it.id, string(user))) }
		switch {
		case wanted[user] || !a.sees(user.Target()) || a.tx.State.Members.In(team).Get(user).BySSO:
		case user == a.tx.Access.User().ID:
			a.ownLosses = append(a.ownLosses, remove)
		default:
			a.removals = append(a.removals, remove)
		}
	}
}

func (a *applier) putMember(it *item, field string, user *projections.User, fields commands.MemberFields) {
	put := func() {
		_, _, err := a.tx.PutMember(it.id, string(user.ID), fields)
		a.check(it, field, err)
	}
	if a.newOwner != nil && user.Role == events.RoleOwner {
		fields = commands.MemberFields{} // Until the transfer.
	}
	now := a.tx.State.Members.In(events.TeamID(it.id)).Get(user.ID)
	if now.Role == "" {
		put()
		return
	}
	if now.BySSO {
		// Whoever is listed stays, whatever their groups.
		_, _, err := a.tx.PutMember(it.id, string(user.ID), commands.MemberFields{Role: now.Role})
		a.check(it, field, err)
	}
	if !a.in.Merge {
		fields.Role = cmp.Or(fields.Role, authz.DefaultTeamRole(user.Role))
	}
	fields, differs := patch(fields, commands.MemberFields{Role: now.Role, CustomRoles: a.now.roleSlugs(now.CustomRoles)}, a.in.Merge)
	if differs && user.ID == a.tx.Access.User().ID && it.existed && !a.tx.State.Account.RoutingOnly() {
		a.ownLosses = append(a.ownLosses, put)
	} else if differs {
		put()
	}
}

func (a *applier) putGrants(it *item, grants []events.Permission) {
	if grants == nil && a.in.Merge {
		return
	}
	held := a.tx.State.Teams.Get(events.TeamID(it.id)).Grants
	for i, given := range grants {
		if !slices.Contains(held, given) {
			a.check(it, fmt.Sprintf("grants[%d]", i), withoutField(errorOf(a.tx.Grant(it.id, given))))
		}
	}
	for _, permission := range held {
		if !slices.ContainsFunc(grants, func(given events.Permission) bool { return equalsWord(given, permission) }) {
			a.removals = append(a.removals, func() { a.check(it, "grants", a.tx.Revoke(it.id, permission)) })
		}
	}
}

// withoutField removes the field's name from an error, for a command whose only input is a plain value in the document.
func withoutField(err error) error {
	if refusal, ok := errors.AsType[*commands.Error](err); ok {
		return &commands.Error{Kind: refusal.Kind, Message: refusal.Message}
	}
	return err
}
