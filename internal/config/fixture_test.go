package config_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// Every secret has "hush" in it.
var richSecrets = map[string]string{
	"CONNECTOR_TWILIO_TOKEN": "hush-token", "USER_A_B_NTFY": "hush-topic", "USER_A_B_NTFY_2": "hush-other",
	"USER_ANA_WEBHOOK": "https://example.org/hush", "USER_ANA_WEBHOOK_SECRET": "whsec_" + strings.Repeat("hush", 8), "TEAM_OPS_SLACK": "https://example.org/hush/slack",
}

func rich() string { return string(testkit.Must(os.ReadFile("testdata/rich.yaml"))) }

// account applies and exports YAML as one caller.
type account struct {
	*world.World
	t            *testing.T
	caller       string
	env          map[string]string
	prune, merge bool
}

func newAccount(t *testing.T, text string) account {
	t.Helper()
	a := account{World: world.New(t), t: t, env: richSecrets}
	if text != "" {
		a.apply(text)
	}
	a.env = nil
	return a
}

func (a account) as(user string) account             { a.caller = user; return a }
func (a account) with(env map[string]string) account { a.env = env; return a }
func (a account) pruning() account                   { a.prune = true; return a }
func (a account) merging() account                   { a.merge = true; return a }

func (a account) credential() projections.Credential {
	return a.As(cmp.Or(a.caller, string(a.State.Account.Owner)))
}

func (a account) try(text string) (result config.Result, err error) {
	a.t.Helper()
	loaded, err := configfile.Read([]string{"-"}, strings.NewReader(text), func(name string) (string, error) { return a.env[name], nil })
	testkit.Check(a.t, err)
	err = a.Try(a.credential(), func(tx *commands.Tx) (err error) {
		result, err = config.Apply(tx, config.Request{Config: loaded.Document, Prune: a.prune, Merge: a.merge})
		return err
	})
	return result, err
}

func (a account) apply(text string) config.Result {
	a.t.Helper()
	result, err := a.try(text)
	if err != nil {
		a.t.Fatalf("refused: %v", commands.Refusal(err).All())
	}
	return result
}

// settle applies a document, and checks that doing so again appends nothing.
func (a account) settle(text string) config.Result {
	a.t.Helper()
	result := a.apply(text)
	a.unchangedBy(text)
	return result
}

func (a account) unchangedBy(text string) {
	a.t.Helper()
	before := len(a.Events())
	if result := a.apply(text); len(a.Events()) != before || len(result.Changes) > 0 {
		a.t.Fatalf("the apply changed %v, and appended %v", result.Changes, a.Events()[before:])
	}
}

// refused returns the faults, and checks that nothing was appended.
func (a account) refused(text string) (faults []string) {
	a.t.Helper()
	before := len(a.Events())
	_, err := a.try(text)
	if err == nil || len(a.Events()) != before {
		a.t.Fatalf("want a refusal and no event, got %v and %d", err, len(a.Events())-before)
	}
	for _, fault := range commands.Refusal(err).All() {
		faults = append(faults, fault.Error())
	}
	return faults
}

func (a account) view() views.For {
	return views.For{Lookup: testkit.Must(commands.NewLookup(a.State, a.credential(), a.Now)), Vault: a.Env.Vault}
}

func (a account) export() string { return yamlOf(a.view()) }

func yamlOf(v views.For) string {
	var text strings.Builder
	err := configfile.Write(&text, testkit.Must(config.Export(v)).Config)
	return testkit.Must(text.String(), err)
}

func (a account) addresses(user string) (list []string) {
	for _, contact := range a.State.Contacts.Get(a.UserID(user).Party()) {
		list = append(list, testkit.Must(a.Env.Vault.Open(contact.Address)))
	}
	return list
}

func lines(changes []config.Change) (list []string) {
	for _, change := range changes {
		line := fmt.Sprint(change.Action, " ", change.Kind, " ", change.Name)
		for _, f := range change.Fields {
			line += fmt.Sprintf("; %s: %s > %s", f.Field, f.Old, f.New)
		}
		list = append(list, line)
	}
	return list
}

func asJSON[T any](value T) string { return string(testkit.Must(json.Marshal(value))) }
