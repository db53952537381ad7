// Package words has the words that senders use for severities and states. Every inbound format shares them.
package words

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

var (
	severities = invert(map[events.Severity]string{
		events.SeverityCritical: "critical crit fatal emergency emerg panic disaster alert urgent page p0 p1 sev0 sev1",
		events.SeverityError:    "error err high major p2 sev2",
		events.SeverityWarning:  "warning warn medium moderate average minor ticket p3 sev3",
		events.SeverityInfo:     "info information informational notice low none debug trace p4 p5 sev4 sev5",
	})
	// A word that resolves must never describe a problem, so inactive, success and done are not here.
	states = invert(map[events.AlertState]string{
		events.StateTriggered:    "triggered trigger firing fired alerting alarm problem down open opened active new failed failing failure unhealthy",
		events.StateAcknowledged: "acknowledged acknowledge ack acked",
		events.StateResolved:     "resolved resolve ok okay up closed close recovered recovery cleared clear normal healthy passing fixed",
	})
	own = strings.Fields("critical error warning info triggered trigger firing acknowledged acknowledge resolved resolve")

	withoutSeparators = strings.NewReplacer(" ", "", "-", "", "_", "")
)

func invert[T comparable](lists map[T]string) map[string]T {
	meanings := map[string]T{}
	for meaning, list := range lists {
		for word := range strings.FieldsSeq(list) {
			meanings[word] = meaning
		}
	}
	return meanings
}

func lookUp[T any](table map[string]T, word string) T {
	return table[withoutSeparators.Replace(strings.ToLower(strings.TrimSpace(word)))]
}

// Severity returns the severity that a word stands for, or "".
func Severity(word string) events.Severity { return lookUp(severities, word) }

// State returns the state that a word stands for, or "". Nagios and its relatives give a severity as the state of a problem.
func State(word string) events.AlertState {
	state := lookUp(states, word)
	if state == "" && Severity(word) != "" {
		return events.StateTriggered
	}
	return state
}

// IsOwn reports whether a word is one of Muster's own, in any letter case.
func IsOwn(word string) bool { return slices.Contains(own, strings.ToLower(strings.TrimSpace(word))) }
