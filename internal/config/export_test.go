package config_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestExportAppliedToAnEmptyAccountExportsTheSame(t *testing.T) {
	a := newAccount(t, rich())
	testkit.Equal(t, "the export", a.export(), rich())
	a.unchangedBy(rich())
	a.with(richSecrets).pruning().unchangedBy(rich())
}

func TestExportAndPlanHoldNoSecret(t *testing.T) {
	a := newAccount(t, "").with(richSecrets)
	testkit.Lacks(t, asJSON(a.apply(rich()))+a.export(), "hush")

	changed := map[string]string{}
	for name, value := range richSecrets {
		changed[name] = strings.Replace(value, "hush", "hushhush", 1)
	}
	result := a.with(changed).settle(rich())
	testkit.Equal(t, "changes", lines(result.Changes), []string{
		"update connector twilio; token:  > ", "update contact ntfy of a-b; address:  > ", "update contact ntfy of a.b; address:  > ",
		"update contact webhook of ana; address:  > ; secret:  > ", "update contact slack of #ops; address:  > ",
	})
	testkit.Equal(t, "the address", a.addresses("a-b"), []string{"hushhush-topic"})
}

func TestUnsetVariablesAreAllNamedWhenNothingIsStored(t *testing.T) {
	faults := newAccount(t, "").refused(rich())
	testkit.Equal(t, "how many", len(faults), len(richSecrets))
	for name := range richSecrets {
		testkit.Contains(t, strings.Join(faults, "\n"), "$"+name+" is not set")
	}
}

const withPrivateTeam = `
users: [{username: ana, contacts: [{channel: sms, address: "+14155550123"}]}, {username: ben}, {username: hush-user}]
teams:
- {slug: hush-team, visibility: private, members: [hush-user]}
- {slug: open, parent: hush-team, members: [{user: ben, role: admin}]}
slas: [{slug: hush-sla, owners: [hush-team], resolve_within: 1h}]
schedules: [{slug: primary, owners: [open], layers: [{users: [hush-user, ben]}]}]
sources: [{slug: prom, owners: [open], sla: hush-sla, targets: [team:open, team:hush-team], shares: {hush-team: read}}]
`

func TestWhatIsHiddenIsNeitherShownNorLost(t *testing.T) {
	a := newAccount(t, withPrivateTeam)
	ben, whole := a.as("ben"), a.export()
	seen := ben.export()
	testkit.Lacks(t, seen+asJSON(testkit.Must(config.Export(ben.view()))), "hush", "+1415")
	ben.pruning().unchangedBy(seen)

	describe := strings.NewReplacer("- slug: open\n", "- slug: open\n    description: New\n", "owners: [open]\n", "owners: [open]\n    description: New\n")
	result := ben.pruning().settle(describe.Replace(seen))
	testkit.Lacks(t, asJSON(result), "hush")
	testkit.Equal(t, "the whole account", a.export(), describe.Replace(whole))

	result = ben.apply("sources: [{slug: prom, owners: [open]}]")
	testkit.Equal(t, "effects", result.Effects, []string{"ben stops being paged for alerts from prom"})
	testkit.Equal(t, "faults", ben.refused("sources: [{slug: prom, owners: [open], targets: [user:hush-user, user:hush-usr]}]"), []string{
		`sources[0].targets[0]: there is no user "hush-user"; add it to users, or correct the name`,
		`sources[0].targets[1]: there is no user "hush-usr"; add it to users, or correct the name`,
	})
}

func TestDeletedThingIsWrittenAsItsID(t *testing.T) {
	a := newAccount(t, "{teams: [{slug: old}], sources: [{slug: prom, targets: [team:old]}]}")
	id := string(a.TeamID("old"))
	a.pruning().apply("teams: []")
	testkit.Equal(t, "warnings", testkit.Must(config.Export(a.view())).Warnings,
		[]string{"the source prom refers to the deleted team old, which is written as " + id})
	a.settle(strings.Replace(a.export(), "slug: prom", "slug: prom\n    quota: 5", 1))
	testkit.Contains(t, a.export(), "targets: [team:"+id+"]", "quota: 5", "teams: []")
}

func TestLookBackHasNoContactsOrConnectors(t *testing.T) {
	a := newAccount(t, rich())
	then := a.State
	a.merging().apply("teams: [{slug: ops, name: Later}]")
	v := a.view()
	v.Lookup = v.Then(then, a.Now)
	testkit.Contains(t, yamlOf(v), "slug: ops")
	testkit.Lacks(t, yamlOf(v), "Later", "contacts", "connectors")
}

func TestSchemaAcceptsAnExportAndRejectsATypo(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	testkit.Check(t, compiler.AddResource("muster.json", testkit.Must(jsonschema.UnmarshalJSON(bytes.NewReader(testkit.Must(config.JSONSchema()))))))
	schema := testkit.Must(compiler.Compile("muster.json"))
	validate := func(text string) error {
		return schema.Validate(testkit.Must(jsonschema.UnmarshalJSON(strings.NewReader(text))))
	}
	exported := asJSON(testkit.Must(config.Export(newAccount(t, rich()).view())).Config)
	testkit.Check(t, validate(exported))
	testkit.Check(t, validate(`{"x-shared": [1], "teams": [{"slug": "soc"}]}`))
	for right, wrong := range map[string]string{`"teams"`: `"teems"`, `"mute"`: `"muted"`, `"user":"ben"`: `"usr":"ben"`, `"quota":600`: `"quota":"x"`} {
		if validate(strings.Replace(exported, right, wrong, 1)) == nil {
			t.Errorf("the schema accepts %s", wrong)
		}
	}
}
