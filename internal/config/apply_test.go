package config_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

const people = `
users:
- {username: ana, contacts: [{channel: email, address: ana@example.org}]}
- {username: ben, contacts: [{channel: email, address: ben@example.org}]}
- {username: cleo, contacts: [{channel: email, address: cleo@example.org}]}
`

func TestFieldLeftOutGoesBackToItsDefault(t *testing.T) {
	a := newAccount(t, rich())
	a.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateService("checkout", commands.ServiceChanges{ServiceFields: commands.ServiceFields{Status: "outage"}}))
	})
	a.Wait(time.Hour)
	a.settle(`
account: {}
roles: [{slug: auditor}]
users: [{username: ana}, {username: owner}]
teams: [{slug: db}, {slug: ops}]
schedules: [{slug: primary, layers: [{users: [ana]}]}]
sources: [{slug: prom}]
services: [{slug: checkout}]
status_pages: [{slug: shop}]`)
	testkit.Contains(t, a.export(),
		"account: {}\n\nroles:\n  - slug: auditor\n\n", "- username: ana\n    role: owner\n    contacts:\n      - channel: webhook", "- username: owner\n\n",
		"- slug: db\n    members:\n      - user: ben\n", "- slug: ops\n    members: [a-b, ana, owner]\n    contacts:",
		"- slug: primary\n    layers:\n      - users: [ana]\n        start: \"2027-01-04T09:00\"\n\n", "- slug: prom\n\n", "- slug: shop\n")
	testkit.Lacks(t, a.export(), "public: true")
	testkit.Equal(t, "the status", a.State.Services.Find("checkout").Status, "outage")
}

func TestMergeChangesOnlyWhatIsNamed(t *testing.T) {
	a := newAccount(t, rich())
	result := a.merging().settle(`
account: {name: Acme}
users: [{username: ana, contacts: [{channel: sms, address: "+1 415 555 0123", delay: 1m}]}]
teams: [{slug: db, members: [ben, ana]}]
sources: [{slug: prom, quota: 0, sla: null}]`)
	testkit.Equal(t, "changes", lines(result.Changes), []string{
		"update account default; name: Acme Café > Acme", `update contact sms "Mobile" of ana; delay: 5m > 1m`,
		"update team db; members:  > ana", "update source prom; sla: gold > ; quota: 600 > ",
	})
	testkit.Equal(t, "unlisted", len(result.Unlisted), 0)
}

func TestMergeAddsAContactBesideOneOfTheSameChannel(t *testing.T) {
	a := newAccount(t, `users: [{username: ana, contacts: [{channel: webhook, address: "https://example.org/first"}]}]`)
	a.merging().settle(`users: [{username: ana, contacts: [{channel: webhook, address: "https://example.org/second"}]}]`)
	testkit.Equal(t, "contacts", len(a.State.Contacts.Get(a.UserID("ana").Party())), 2)
}

func TestOtherSpellingsAndAnyOrderSettle(t *testing.T) {
	a := newAccount(t, "")
	a.settle(`
sources: [{slug: Prom, targets: ["#Low"], routes: [{matchers: [a=b], policy: "policy:ladder"}], owners: [top, "#low"], shares: {"#mid": Read}}]
policies: [{slug: ladder, steps: [{targets: ["@Ana"], wait: 300s, mode: all}]}]
teams: [{slug: "#low", parent: mid, members: [{user: Ana, role: User}]}, {slug: mid, parent: top}, {slug: top, visibility: Public}]
users: [{username: ANA, role: user, contacts: [{channel: Webhook, address: "https://example.org", secret: ""}]}]`)
	a.settle("teams: [{slug: top, parent: mid}, {slug: mid, parent: low}, {slug: low}]")
	testkit.Equal(t, "the tree, upside down", slices.Collect(a.State.Lineage(a.TeamID("top"))), []events.TeamID{a.TeamID("top"), a.TeamID("mid"), a.TeamID("low")})
}

func TestEveryFaultIsReportedOnceAndNothingIsApplied(t *testing.T) {
	faults := newAccount(t, "").refused(`
account: {fallback: "team:paymnts"}
users:
- {username: ben}
- {username: ana, email: nowhere, role: boss, contacts: [{channel: sms, address: "12"}, {channel: webhook, address: "https://x.org/${KEY}"}]}
- {username: Ben}
teams:
- {slug: payments, members: [ana, bne, ben, ben]}
- {slug: aa, parent: bb}
- {slug: bb, parent: aa}
policies: [{slug: ladder, steps: []}]
sources: [{slug: prom, owners: [nobody], policy: ladder, quota: -1}, {slug: fine, policy: ladder}]`)
	want := []string{
		`users[2].username: the user "ben" is listed twice`, "users[1].email: is not an email address", `users[1].role: "boss"`,
		"users[1].contacts[0].address: is not a phone number", "users[1].contacts[1].address: has ${ in it",
		"teams[1].parent: leads back", "teams[2].parent: leads back",
		`teams[0].members[1]: there is no user "bne"; did you mean ben?`, "teams[0].members[3]: ben is listed twice",
		`account.fallback: there is no team "paymnts"; did you mean payments?`, "policies[0].steps: a policy with no steps",
		`sources[0].owners[0]: there is no team "nobody"; add it`, "sources[0].quota: must be",
	}
	testkit.Contains(t, strings.Join(faults, "\n"), want...)
	if len(faults) != len(want) {
		t.Errorf("want %d faults, got:\n%s", len(want), strings.Join(faults, "\n"))
	}
}

func TestPruneDeletesOnlyInItsSectionsAndSparesOwnerAndCaller(t *testing.T) {
	a := newAccount(t, people+"- {username: root, role: admin}\nteams: [{slug: soc, members: [ben]}]").as("root")
	const doc = "users: [{username: ana, contacts: []}, {username: cleo}]"
	doomed := []string{"delete contact email of ana", "delete user ben"}
	testkit.Equal(t, "what prune would delete", lines(a.apply(doc).Unlisted), doomed)
	testkit.Equal(t, "faults", a.pruning().refused(doc+"\nsources: [{slug: prom, targets: [user:ben]}]"),
		[]string{"sources[0].targets[0]: prune would delete the user ben; list it under users, or stop naming it here"})

	result := a.pruning().settle(doc)
	testkit.Equal(t, "changes", lines(result.Changes), doomed)
	testkit.Equal(t, "effects", result.Effects, []string{"ben stops being paged for #soc", "ana can no longer be reached for a critical alert"})
	testkit.Contains(t, a.export(), "username: root", "username: owner", "slug: soc", "cleo@example.org")
}

func TestPruneCanEmptyAnAccount(t *testing.T) {
	a, empty := newAccount(t, rich()), newAccount(t, "").export()
	a.pruning().settle(strings.Replace(empty, "username: owner", "username: ana\n    contacts: []", 1))
	testkit.Equal(t, "the export", a.export(), strings.Replace(empty, "username: owner", "username: ana", 1))
}

func TestRenameKeepsTheThingAndWhatRefersToIt(t *testing.T) {
	a := newAccount(t, "{teams: [{slug: aa}, {slug: bb}], sources: [{slug: prom, targets: [team:aa]}]}")
	first := a.TeamID("aa")
	result := a.pruning().settle("{teams: [{slug: aa}, {slug: bb, was: aa}, {slug: cc, was: bb}], sources: [{slug: prom, targets: [team:bb]}]}")
	testkit.Equal(t, "changes", lines(result.Changes), []string{"create team aa", "update team bb; slug: aa > bb", "update team cc; slug: bb > cc"})
	testkit.Equal(t, "the team", a.TeamID("bb"), first)
	testkit.Contains(t, a.refused("teams: [{slug: cc, was: bb}]")[0], "teams[0].was: bb cannot be renamed")
}

func TestMovingBetweenTeamsPagesNobodyAgain(t *testing.T) {
	const rest = "\naccount: {fallback: user:cleo}\nsources: [{slug: prom, targets: [team:aa, team:bb]}]"
	a := newAccount(t, people+"teams: [{slug: aa, members: [ana]}, {slug: bb, members: []}]"+rest)
	alert := a.Send("prom", commands.Alert{Summary: "Disk full"}).Alert
	a.settle("teams: [{slug: aa, members: []}, {slug: bb, members: [ana]}]" + rest)
	a.Expect("ana page")
	a.ExpectOutcomes(alert, "ana page delivered")
}

func TestEffectsSayWhoIsPaged(t *testing.T) {
	a := newAccount(t, people+`- {username: sam, role: stakeholder}
teams: [{slug: payments, members: [ana, ben]}]
schedules: [{slug: primary, layers: [{users: [ben]}]}]
policies: [{slug: ladder, steps: [{targets: [schedule:primary]}]}]
sources: [{slug: prom, policy: ladder}, {slug: other, targets: [user:ana]}]`)
	result := a.apply("{teams: [{slug: payments, members: [ana, sam]}], schedules: [{slug: primary, layers: [{users: [cleo]}]}]}")
	testkit.Equal(t, "effects", result.Effects, []string{
		"ben stops being paged for #payments", "ben leaves the rotation of primary", "cleo joins the rotation of primary",
		"cleo takes over primary from ben now", "ben stops being paged for alerts from prom", "cleo starts being paged for alerts from prom",
	})
}

func TestNewRouteIsOneChange(t *testing.T) {
	const routes = "{matchers: [a=1], mute: true}, {matchers: [a=2], mute: true}]}]"
	result := newAccount(t, "sources: [{slug: prom, routes: ["+routes).apply("sources: [{slug: prom, routes: [{matchers: [a=0], mute: true}, " + routes)
	testkit.Equal(t, "changes", lines(result.Changes), []string{`update source prom; routes[0]:  > {matchers: [a="0"], mute: true}`})
}

func TestApplyNeedsTheRightsOfItsCommands(t *testing.T) {
	a := newAccount(t, people+"- {username: rita, role: responder}\nteams: [{slug: soc, members: [{user: ana, role: admin}]}]")
	rita := a.as("rita")
	rita.pruning().unchangedBy(rita.export())
	faults := rita.refused("users: [{username: rita, role: admin}, {username: ben, contacts: []}]\nteams: [{slug: soc, members: []}]\nsources: [{slug: prom}]")
	testkit.Contains(t, strings.Join(faults, "\n"), "users[0]: ", "users[1].contacts: ", "teams[0].members: ", "sources[0]: ")
	testkit.Contains(t, rita.pruning().refused("teams: []")[0], "teams: prune cannot delete")
	testkit.Contains(t, a.as("ana").refused("users: [{username: ana, role: owner}]")[0], "users[0]")

	// Her own leaving comes last.
	a.Join("soc", "cleo")
	a.as("ana").settle("teams: [{slug: soc, members: [ben]}]")
	testkit.Contains(t, a.export(), "members: [ben]")
}

func TestContactsAreMatchedByAddressNameAndPlace(t *testing.T) {
	hooks := func(list ...string) string {
		return "users: [{username: ana, contacts: [{channel: webhook, " + strings.Join(list, "}, {channel: webhook, ") + "}]}]"
	}
	a := newAccount(t, "")
	result := a.apply(hooks("address: http://a", "address: http://b, name: Desk", "address: http://c") + "\nsources: [{slug: prom}]")
	testkit.Equal(t, "new secrets", len(result.Secrets), 4)
	testkit.Equal(t, "new secrets, again", len(a.settle(hooks("address: http://x, name: Desk", "address: http://c", "address: http://y")).Secrets), 0)
	testkit.Equal(t, "addresses", a.addresses("ana"), []string{"http://y", "http://x", "http://c"})

	a.pruning().settle(hooks(`address: "${USER_ANA_WEBHOOK_2}", name: Desk`, `address: "${USER_ANA_WEBHOOK_3}"`))
	testkit.Equal(t, "addresses without the first", a.addresses("ana"), []string{"http://x", "http://c"})
}

func TestRoutingOnlyComesAfterTeamsAreOpened(t *testing.T) {
	a := newAccount(t, "teams: [{slug: soc, visibility: private}]")
	const doc = "account: {team_mode: routing_only}\nteams: [{slug: soc}]\n"
	testkit.Contains(t, a.refused(doc + "sources: [{slug: prom, owners: [soc]}]")[0], "sources[0]: owners cannot be used")
	a.settle(doc)
	a.settle("{account: {}, teams: [{slug: soc, visibility: private}]}")
}

func TestLargeAccountIsSummedUp(t *testing.T) {
	doc := config.Document{Teams: []config.Team{{Named: config.Named{Slug: "all"}}}}
	for i := range 2000 {
		name := fmt.Sprintf("u%04d", i)
		doc.Users, doc.Teams[0].Members = append(doc.Users, config.User{Username: name}), append(doc.Teams[0].Members, config.Member{User: name})
	}
	testkit.Equal(t, "effects", newAccount(t, "").settle(asJSON(doc)).Effects, []string{"u0000, u0001, u0002 and 1997 others start being paged for #all"})
}
