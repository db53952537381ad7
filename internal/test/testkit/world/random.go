package world

import (
	"flag"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Check runs a property from a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" && seed.Set("20270301") != nil {
		t.Fatal("cannot set the seed")
	}
	rapid.Check(t, property)
}

// CheckSome is like Check, for a property that is too slow for the usual hundred cases.
func CheckSome(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	checks := flag.Lookup("rapid.checks")
	if checks.Value.String() == checks.DefValue {
		defer func() { _ = checks.Value.Set(checks.DefValue) }()
		_ = checks.Value.Set(fmt.Sprint(cases)) // It is a number.
	}
	Check(t, property)
}

// Pick draws one of the choices.
func Pick[T any](t *rapid.T, choices ...T) T { return rapid.SampledFrom(choices).Draw(t, "choice") }

// The names in a random organisation.
var (
	people    = []string{"ana", "ben", "cleo", "dana", "eli"}
	teamSlugs = []string{"soc", "db", "web", "leads"}
	sources   = []string{"prom", "cron", "edge"}
	roleSlugs = []string{"first", "second"}
)

// Organise fills the world with people, teams, sources and alerts, in random relations.
func (w *World) Organise(t *rapid.T) {
	for _, user := range people {
		w.User(user, Pick(t, events.RoleGuest, events.RoleResponder, events.RoleUser, events.RoleStakeholder))
	}
	for _, team := range teamSlugs {
		w.Team(team)
	}
	for _, source := range sources {
		w.Source(source, commands.SourceFields{})
	}
	for _, role := range roleSlugs {
		fields := commands.RoleFields{Permissions: rapid.SliceOfN(rapid.SampledFrom(authz.Grantable()), 1, 12).Draw(t, "permissions")}
		w.Do(func(tx *commands.Tx) error {
			return Err(tx.CreateRole(commands.NewRole{Slug: role, RoleFields: fields}))
		})
	}
	for range 45 {
		_ = w.Try(w.As("owner"), w.RandomCommand(t)) // Some make no sense, and are refused.
	}
}

// Someone draws one of the people of an organisation.
func Someone(t *rapid.T) string { return Pick(t, people...) }

// RandomCommand draws a command that bears on access.
func (w *World) RandomCommand(t *rapid.T) commands.Command {
	user, team, source := Someone(t), Pick(t, teamSlugs...), Pick(t, sources...)
	custom := Pick(t, nil, nil, []string{}, roleSlugs[:1], roleSlugs[1:])
	permission := Pick(t, append([]events.Permission{authz.AlertsRead, authz.ResourcesRead, authz.TeamsWrite, authz.UsersWrite}, authz.Grantable()...)...)
	putMember := func(tx *commands.Tx) error {
		return Err2(tx.PutMember(team, user, commands.MemberFields{Role: Pick(t, append(authz.TeamRoles(), "")...), CustomRoles: custom}))
	}
	addOwner := func(tx *commands.Tx) error { return Err(tx.AddOwner(events.KindSource, source, team)) }
	updateTeam := func(tx *commands.Tx) error {
		return Err(tx.UpdateTeam(team, commands.TeamChanges{TeamFields: Pick(t,
			commands.TeamFields{Visibility: events.Private}, commands.TeamFields{Visibility: events.Public, JoinPolicy: events.JoinOpen},
			commands.TeamFields{Parent: commands.Given(Pick(t, teamSlugs...))},
			commands.TeamFields{ResourceSharing: Pick(t, events.SharingAdmins, events.SharingAllMembers)},
		)}))
	}
	choices := []commands.Command{
		putMember, putMember, putMember, updateTeam, updateTeam, addOwner,
		func(tx *commands.Tx) error {
			alert := commands.Alert{Source: Pick(t, source, source, ""), Summary: fmt.Sprint("Alert ", len(w.Commits))}
			alert.Targets = Pick(t, []string{"team:" + team}, []string{"team:" + team + "/*"}, []string{"user:" + user}, nil)
			return tx.SendAlerts([]commands.Alert{alert})[0].Err
		},
		func(tx *commands.Tx) error {
			return Err(tx.Share(events.KindSource, source, team, commands.ShareFields{Level: Pick(t, authz.ShareLevels()...)}))
		},
		func(tx *commands.Tx) error {
			return Err(tx.UpdateUser(user, commands.UserChanges{UserFields: commands.UserFields{Role: Pick(t, append(authz.BaseRoles(), "")...), CustomRoles: custom}}))
		},
		func(tx *commands.Tx) error { return Err(tx.Grant(team, permission)) },
		func(tx *commands.Tx) error {
			return Err(tx.Subscribe(tx.State.Alerts.Get(Pick(t, append(tx.State.Alerts.Keys(), "")...)), user))
		},
		func(tx *commands.Tx) error { return Err2(tx.Join(team)) },
		func(tx *commands.Tx) error {
			return Pick(t,
				func() error { return tx.RemoveMember(team, user) },
				func() error { return tx.RemoveOwner(events.KindSource, source, team) },
				func() error { return tx.Unshare(events.KindSource, source, team) },
				func() error { return tx.Revoke(team, permission) },
				func() error { return tx.DeleteTeams(team) },
				func() error {
					return Err(tx.UpdateRole(roleSlugs[0], commands.RoleChanges{RoleFields: commands.RoleFields{Permissions: []events.Permission{permission}}}))
				},
				func() error {
					return tx.UpdateAccount(commands.AccountChanges{TeamMode: Pick(t, events.TeamModeAccess, events.TeamModeRoutingOnly)})
				},
			)()
		},
	}
	// rapid favours the first choices of a list, and every command should get its turn.
	return choices[(rapid.IntRange(0, 1<<20).Draw(t, "command")+len(w.Commits))%len(choices)]
}
