package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// putAccount changes the settings that other items depend on. The fallback depends on them in turn, and comes later.
func (a *applier) putAccount() {
	if a.in.Config.Account != nil {
		wanted, exported := *a.in.Config.Account, a.now.account()
		wanted.Fallback, exported.Fallback = commands.Clearable{}, commands.Clearable{}
		if a.endsTeamAccess() {
			wanted.TeamMode = ""
		}
		a.changeAccount(wanted, exported)
	}
	a.now.zone = routing.ZoneOf(a.tx.State, "")
}

func (a *applier) putFallback() {
	if account := a.in.Config.Account; account != nil {
		a.changeAccount(commands.AccountChanges{Fallback: account.Fallback}, commands.AccountChanges{Fallback: a.now.account().Fallback})
	}
}

func (a *applier) changeAccount(wanted, exported commands.AccountChanges) {
	if changes, differs := patch(wanted, exported, a.in.Merge); differs {
		a.check(a.account, "", a.tx.UpdateAccount(changes))
	}
}

func (a *applier) endsTeamAccess() bool {
	return a.in.Config.Account != nil && equalsWord(a.in.Config.Account.TeamMode, events.TeamModeRoutingOnly) && !a.tx.State.Account.RoutingOnly()
}

// endTeamAccess comes once private teams have been opened or deleted. It ends owners, shares, grants and team roles,
// so a second pass turns those that the document still asks for into faults.
func (a *applier) endTeamAccess() {
	if !a.endsTeamAccess() || !a.check(a.account, "team_mode", a.tx.UpdateAccount(commands.AccountChanges{TeamMode: events.TeamModeRoutingOnly})) {
		return
	}
	for it, team := range teams.all(a) {
		a.putMembers(it, team.Members)
		a.putGrants(it, team.Grants)
	}
	if len(a.faults.all) == 0 {
		a.putResources()
	}
}

// transfer comes last, since the caller then owns nothing. Only then can the former owner get their new roles.
func (a *applier) transfer() {
	newOwner, former := a.newOwner, string(a.tx.State.Account.Owner)
	if newOwner == nil || newOwner.failed || !a.check(newOwner, "role", a.tx.TransferAccount(commands.Transfer{To: newOwner.id})) {
		return
	}
	a.newOwner = nil
	for it, user := range users.all(a) {
		if it.id == former {
			a.putProfile(it, user.UserFields)
		}
	}
	for it, team := range teams.all(a) {
		a.putMembers(it, team.Members)
	}
	run(&a.ownLosses)
}

func (a *applier) putRoles() {
	for it, role := range roles.all(a) {
		if !it.existed {
			a.created(it, errorOf(a.tx.CreateRole(commands.NewRole{Slug: it.slug, RoleFields: role.RoleFields})))
			continue
		}
		exported := a.now.role(it.id).RoleFields
		gained := slices.DeleteFunc(slices.Clone(role.Permissions), func(p events.Permission) bool { return slices.Contains(exported.Permissions, p) })
		if len(gained) > 0 && !a.check(it, "", roles.update(a.tx, it.id, nil, commands.RoleFields{Permissions: append(gained, exported.Permissions...)})) {
			continue
		}
		role.Permissions = sorted(role.Permissions)
		a.removals = append(a.removals, func() { a.check(it, "", roles.change(a, it, role.RoleFields, a.now.role(it.id).RoleFields)) })
	}
}

// equalsWord ignores letter case and outer spaces, as commands do.
func equalsWord[T ~string](given, word T) bool {
	return strings.EqualFold(strings.TrimSpace(string(given)), string(word))
}

// sorted keeps an empty list apart from one that was left out.
func sorted[T cmp.Ordered](list []T) []T {
	list = slices.Clone(list)
	slices.Sort(list)
	return list
}
