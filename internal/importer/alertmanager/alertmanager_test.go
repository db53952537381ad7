package alertmanager_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/importer/alertmanager"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

var today = time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC)

func sample(name string) []byte { return testkit.Must(os.ReadFile(filepath.Join("testdata", name))) }

func convert(t *testing.T, file []byte) alertmanager.Import {
	t.Helper()
	in, err := alertmanager.ConvertAt("am.yml", file, "prometheus", today)
	if err != nil {
		t.Fatalf("%v\n%.2000s", err, file)
	}
	return in
}

func said(notes []alertmanager.Note) (text string) {
	for _, r := range notes {
		text += fmt.Sprintf("%d: %s\n", r.Line, r.Text)
	}
	return text
}

func routes(in alertmanager.Import) (lines []string) {
	for _, r := range in.Config.Sources[0].Routes {
		line := strings.Join(r.Matchers, " ") + " > " + cmp.Or(strings.Join(r.Targets, ""), "mute")
		if r.HoldDuring.Given {
			line += " not in " + r.HoldDuring.Text
		}
		if r.HoldOutside.Given {
			line += " only in " + r.HoldOutside.Text
		}
		if r.Continue {
			line += " +"
		}
		lines = append(lines, line)
	}
	return lines
}

func TestAPlainTreeComesOutPlain(t *testing.T) {
	t.Parallel()
	in := convert(t, sample("kube-prometheus.yml"))
	testkit.Equal(t, "routes", routes(in), []string{`alertname="Watchdog" > mute`, `alertname="InfoInhibitor" > mute`, `raw_severity="critical" > team:critical`})
	source := in.Config.Sources[0]
	testkit.Equal(t, "the rest", fmt.Sprint(source.Targets, source.GroupBy, source.GroupWait.Text, source.Inhibitions), `[team:default] []`+
		`[{[raw_severity="critical"] [raw_severity=~"warning|info"] [namespace alertname]} {[alertname="InfoInhibitor"] [raw_severity=~"info"] [namespace]}]`)
	testkit.Contains(t, said(in.Notes), "2: resolve_timeout", "12: from, smarthost: left out", `13: the receiver "Watchdog" sends nothing`,
		"15: pagerduty_configs", "muster team add-member critical", "18: group_by, group_interval, group_wait: left out", "22: repeat_interval")

	testkit.Equal(t, "nested routes", routes(convert(t, sample("nested.yml"))), []string{
		`service=~"^(web|api)$" raw_severity="critical" > team:web-pager`,
		`service=~"^(web|api)$" > team:web`,
		`service="files" raw_severity="page" > team:db`,
		`service="files" code="010" > team:web`,
		`service="files" > team:ops`,
		`service="db" env!="test" owner="web" > team:web +`,
		`service="db" env!="test" raw_severity="error" > team:web-pager`,
		`service="db" env!="test" owner="web" > team:web`,
		`service="db" env!="test" > team:db`,
	})
}

func TestImportedGroupingHoldsNoAlertBack(t *testing.T) {
	t.Parallel()
	file := sample("group-by-namespace.yml")
	w := load(t, file)
	w.Join("ops", "ana")
	for _, name := range []string{"CertExpiring", "DatabaseDown"} {
		labels := map[string]string{"alertname": name, "namespace": "prod"}
		id := w.Send("prometheus", commands.Alert{Summary: name, Severity: "critical", Labels: labels}).Alert
		w.Wait(time.Second)
		w.Expect("ana page")
		w.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(w.Alert(id))) })
		w.Expect("ana acknowledged")
	}
	testkit.Contains(t, said(convert(t, file).Notes), "3: group_by, group_wait, group_interval: left out", "bundles", "9: group_by: left out")
}

func TestReceiversBecomeTeamsAndTheRestIsListed(t *testing.T) {
	t.Parallel()
	in := convert(t, sample("channels.yml"))
	var teams []string
	for _, team := range in.Config.Teams {
		line := team.Slug + ":"
		for _, c := range team.Contacts {
			line += strings.TrimRight(fmt.Sprintf(" %s %s %s", c.Channel, c.Address, c.Connector.Text), " ")
		}
		teams = append(teams, line)
	}
	testkit.Equal(t, "teams", teams, []string{
		"equipe-ops: email ana@example.org email ben@example.org slack ${EQUIPE_OPS_SLACK_URL}",
		"equipe-ops-2: teams ${EQUIPE_OPS_2_TEAMS_URL} webhook ${EQUIPE_OPS_2_WEBHOOK_URL} webhook ${EQUIPE_OPS_2_WEBHOOK_URL_2} webhook ${HOOK}",
		"bots: slack #alerts alertmanager-slack telegram -1001 alertmanager-telegram telegram 7 alertmanager-telegram",
		"typo:",
	})
	testkit.Contains(t, said(in.Notes), "3: smtp_smarthost, smtp_auth_password: left out", "5: templates", "8: group_by, group_wait: left out",
		"14: the route was left out", `17: "matcher" is not a known key, and was left out; did you mean "matchers"?`,
		"22: to: left out, since it is a template", `"#ops-too"`, "25: title", "29: the webhook will get Muster's body", "30: send_resolved", "31: http_config",
		"44: opsgenie_configs", "46: the team typo reaches nobody", `did you mean "email_configs"`, "50: the inhibit rule was left out", "51: the inhibit rule was left out")
	testkit.Equal(t, "inhibitions", len(in.Config.Sources[0].Inhibitions), 0)
	testkit.Lacks(t, said(in.Notes)+string(testkit.Must(json.Marshal(in.Config))), "SECRET")
	testkit.Equal(t, "the first variable", in.Variables[0], alertmanager.Variable{Name: "EQUIPE_OPS_SLACK_URL", Line: 2, Value: "https://hooks.example.org/SECRET-global"})

	script := string(in.Environment()) + `printenv EQUIPE_OPS_2_WEBHOOK_URL ALERTMANAGER_TELEGRAM_TOKEN; echo "${EQUIPE_OPS_2_WEBHOOK_URL_2-unset}"`
	testkit.Equal(t, "what a shell reads", string(testkit.Must(exec.CommandContext(t.Context(), testkit.Program(t, "sh"), "-c", script).Output())),
		"https://example.org/it's/$(SECRET-hook)\n1:SECRET-bot\nunset\n")
}

func TestADiscordWebhookBecomesASharedChannel(t *testing.T) {
	t.Parallel()
	in := convert(t, []byte(`
route: {receiver: ops}
receivers:
  - name: ops
    discord_configs:
      - {webhook_url: "https://discord.example.org/api/webhooks/1/SECRET", title: Alert}
`))
	testkit.Equal(t, "contacts", len(in.Config.Teams[0].Contacts), 1)
	contact := in.Config.Teams[0].Contacts[0]
	testkit.Equal(t, "the contact", fmt.Sprint(contact.Channel, " ", contact.Address), "discord ${OPS_DISCORD_URL}")
	testkit.Contains(t, said(in.Notes), "6: title")
	testkit.Lacks(t, said(in.Notes), "SECRET", "no such channel")
}

func TestAFileIsReadAsItWasSaved(t *testing.T) {
	t.Parallel()
	text := string(sample("channels.yml"))
	for name, file := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":       testkit.Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)),
	} {
		testkit.Equal(t, name, convert(t, []byte(file)), convert(t, []byte(text)))
	}
}

const twoReceivers = "receivers: [{name: aa, pagerduty_configs: [{}]}, {name: bb, pagerduty_configs: [{}]}]\n"

func TestQuotedLabelNamesAreRead(t *testing.T) {
	t.Parallel()
	in := convert(t, []byte(twoReceivers+`route: {receiver: aa, routes: [{matchers: ['{"k8s.app"="a\tb", größe=1}']}]}`))
	testkit.Equal(t, "routes", routes(in), []string{`"k8s.app"="a\tb" "größe"="1" > team:aa`})
}

func repeated(n int, format string) (text string) {
	for i := range n {
		text += strings.ReplaceAll(format, "#", strconv.Itoa(i))
	}
	return text
}

func TestLargeTreesFit(t *testing.T) {
	t.Parallel()
	flat := convert(t, []byte(twoReceivers+"route:\n receiver: aa\n routes:\n"+repeated(2000, " - {receiver: bb, matchers: [env=prod, service=s#]}\n")))
	testkit.Equal(t, "routes", len(routes(flat)), 2000)
	patterns := convert(t, []byte(twoReceivers+"route:\n receiver: aa\n routes:\n"+repeated(2000, " - {receiver: bb, matchers: [service=~s#-.*]}\n")))
	testkit.Equal(t, "routes with expressions", len(routes(patterns)), 2000)

	w := load(t, []byte(twoReceivers+"route:\n receiver: aa\n routes:\n - continue: true\n   routes:\n"+
		repeated(100, "   - {receiver: bb, matchers: [service=s.#]}\n")+" - {matchers: [env=prod]}"))
	testkit.Equal(t, "a listed service", w.choice(t, map[string]string{"service": "s.99"}), []string{"bb"})
	testkit.Equal(t, "another", w.choice(t, map[string]string{"service": "sx99"}), []string{"aa"})
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	const top = twoReceivers + "route:\n receiver: aa\n routes:\n"
	bomb := "a0: &a0 [x, x]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for _, c := range []struct {
		file string
		want []string
	}{
		{"", []string{"there is no route"}},
		{"apiVersion: v1\nkind: Secret", []string{"manifest"}},
		{"route: {}\nglobal:\n  smtp_auth_password: \"SECRET\n", []string{"3: "}},
		{"route: {}\nglobal:\n  smtp_auth_password: *SECRET\n", []string{"3: ", "alias"}},
		{"route: {}\nglobal:\n  smtp_auth_password: |SECRET\n", []string{"3: "}},
		{"route: {}\nroute: {}\n", []string{"2: "}},
		{"route: {}\n---\nroute: {}\n", []string{"document"}},
		{"route: &r {routes: [*r]}", []string{"1: ", "alias"}},
		{bomb, []string{"aliases"}},
		{"route: " + strings.Repeat("[", 100_000), []string{"deep"}},
		{"route: {receiver: null, continue: true}\nreceivers: [{name: null}]", []string{"1: the top route needs a receiver", "neither matchers nor continue", "2: a receiver needs a name"}},
		{top + " - receiver: bbb\n - matchers: [a]\n - match_re: {a: (}\n - continue: maybe\n - matchers: a=b\n - matchers: [{a=b}]\n", []string{
			`5: there is no receiver "bbb"; did you mean "bb"?`, `6: "a" is not a matcher`, `7: "(" is not a regular expression`,
			"8: continue must be true or false", "9: matchers must be a list", "10: a matcher must be text",
		}},
		{top + repeated(2001, " - matchers: [a=#]\n"), []string{"2005: ", "more than the 2000 routes"}},
		{top + " - matchers: [" + repeated(33, "a#=b,") + "]", []string{"5: this needs 33 matchers"}},
		{top + " - continue: true\n   routes:\n" + repeated(30, "   - matchers: [a#=1, b#=1, c#=1]\n") + " - matchers: [z=1]", []string{"below a route with continue"}},
	} {
		_, err := alertmanager.Convert("am.yml", []byte(c.file), "prometheus")
		faults := fmt.Sprint(err)
		testkit.Contains(t, faults, c.want...)
		testkit.Lacks(t, faults, "SECRET")
	}
}

// Whatever is imported without a fault has routes and rules that a source takes.
func FuzzConvert(f *testing.F) {
	for _, entry := range testkit.Must(filepath.Glob("testdata/*.yml")) {
		f.Add(testkit.Must(os.ReadFile(entry)))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := alertmanager.ConvertAt("am.yml", file, "prometheus", today); err == nil {
			load(t, file)
		}
	})
}
