package commands_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestLongTextIsCutAndMarked(t *testing.T) {
	w := world.SOC(t)
	labels := map[string]string{}
	for i := range 300 {
		labels[fmt.Sprint("label", i)] = "value"
	}
	alert := w.Alert(w.Send("prom", commands.Alert{Summary: strings.Repeat("é", 2000), Details: strings.Repeat("€", 20_000), Labels: labels}).Alert)
	testkit.Equal(t, "summary", alert.Summary, strings.Repeat("é", 1023)+"…")
	testkit.Equal(t, "details", alert.Details, strings.Repeat("€", 10_921)+"…")
	testkit.Equal(t, "labels", len(alert.Labels), 256)
	testkit.Equal(t, "marks", alert.Truncated, []string{"summary", "details", "labels"})

	exact := w.Alert(w.Send("prom", commands.Alert{Summary: strings.Repeat("é", 1024), Details: strings.Repeat("x", 32<<10)}).Alert)
	testkit.Equal(t, "marks at the limit", exact.Truncated, nil)
}

func TestCuttingAndCleaningNeverMergeTwoAlerts(t *testing.T) {
	w := world.SOC(t)
	long := strings.Repeat("x", 10_000)
	seen := map[events.AlertID]bool{}
	for _, end := range []string{"a", "b"} {
		for _, alert := range []commands.Alert{
			{Summary: long + end}, {Summary: "s", Key: long + end}, {Summary: "s", Labels: map[string]string{"l": long + end}},
			{Summary: "s", Key: map[string]string{"a": "k\x00", "b": "k\xff"}[end]},
		} {
			receipt := w.Send("prom", alert)
			seen[receipt.Alert] = true
			testkit.Equal(t, "sent again", w.Send("prom", alert).Alert, receipt.Alert)
			testkit.Equal(t, "by the key that came back", w.Send("prom", commands.Alert{Summary: "s", Key: receipt.Key}).Alert, receipt.Alert)
		}
	}
	testkit.Equal(t, "distinct alerts", len(seen), 8)
}

func TestNoEventHoldsANULOrInvalidText(t *testing.T) {
	w := world.SOC(t)
	const dirty = "a\x00b\xffc"
	text, pairs := commands.Given(dirty), map[string]string{dirty: dirty}
	id := w.Send("prom", commands.Alert{
		Key: dirty, Summary: dirty, Details: dirty, Severity: dirty, State: dirty, OriginURL: dirty,
		Labels: pairs, Annotations: pairs, Targets: []string{dirty},
	}).Alert
	w.Do(func(tx *commands.Tx) error {
		_, teamErr := tx.UpdateTeam("soc", commands.TeamChanges{TeamFields: commands.TeamFields{Name: text, Description: text, Metadata: pairs}})
		_, userErr := tx.UpdateUser("ana", commands.UserChanges{UserFields: commands.UserFields{Name: text}})
		return errors.Join(teamErr, userErr)
	})
	testkit.Equal(t, "summary", w.Alert(id).Summary, "a\uFFFDb\uFFFDc")
	for _, e := range w.Events() {
		if held := fmt.Sprint(e.Data); strings.Contains(held, "\x00") || !utf8.ValidString(held) {
			t.Errorf("%s holds %q", e.Type, held)
		}
	}
}

func TestSeverityAndState(t *testing.T) {
	for name, c := range map[string]struct {
		sent     commands.Alert
		severity events.Severity
		labels   map[string]string
	}{
		"none":                    {commands.Alert{}, events.SeverityError, nil},
		"any case":                {commands.Alert{Severity: " CRITICAL ", State: "Firing"}, events.SeverityCritical, nil},
		"unknown":                 {commands.Alert{Severity: "P9"}, events.SeverityError, map[string]string{"severity": "P9"}},
		"a sender's":              {commands.Alert{Severity: "Sev-1"}, events.SeverityCritical, map[string]string{"severity": "Sev-1"}},
		"a state as the severity": {commands.Alert{Severity: "resolved"}, events.SeverityError, map[string]string{"severity": "resolved"}},
		"a severity as the state": {commands.Alert{State: "critical"}, events.SeverityError, map[string]string{"state": "critical"}},
		"state before status":     {commands.Alert{State: "firing", Status: "ok"}, events.SeverityError, nil},
		"unknown status":          {commands.Alert{Status: "503"}, events.SeverityError, map[string]string{"status": "503"}},
		"unknown state":           {commands.Alert{State: "problem"}, events.SeverityError, map[string]string{"state": "problem"}},
		"from a label":            {commands.Alert{Labels: map[string]string{"severity": "info"}}, events.SeverityInfo, map[string]string{"severity": "info"}},
		"unknown beside a label": {
			commands.Alert{Severity: "P9", Labels: map[string]string{"severity": "page"}},
			events.SeverityError, map[string]string{"severity": "page", "original_severity": "P9"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := world.SOC(t)
			c.sent.Summary = "Disk"
			alert := w.Alert(w.Send("prom", c.sent).Alert)
			testkit.Equal(t, "severity", alert.Severity, c.severity)
			testkit.Equal(t, "labels", alert.Labels, c.labels)
			w.Expect("ana page", "ben page")
		})
	}
}
