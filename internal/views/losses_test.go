package views

import (
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// harmless has the types of event, or their prefixes, that take away nothing that needs a question.
var harmless = []string{
	// What happens to an alert is asked for by name, or follows from a change that is checked.
	"alert.", "delivery.", "escalation.", "intake.", "target.", "sla.started", "sla.warned", "sla.breached", "sla.escalated", "sla.stopped",
	// These are checked by what they cause: holds, and hand-overs.
	"silence.", "schedule.handed_over", "schedule.roster_changed", "schedule.override_created", "schedule.override_updated",
	// The server writes these, and no page can ask for them.
	"account.data_loss_accepted", "account.deleted", "account.history_dropped", "account.releases_deferred", "account.resealed", "account.resolved_forgotten",
	"slack.group_synced", "slack.socket_changed",
	"account.writer_changed", "policy.turn_taken", "request.remembered", "schedule.hand_over_planned", "schedule.next_on_call_changed", "schedule.reminder_planned", "source.pinged", "source.unknown_word_seen", "watchdog.probed",
	// Whoever is signed out can sign in again.
	"session.", "sign_in_link.", "user.password_set", "user.identity_bound", "slack.identity_",
	// These add, rename or report. A connector keeps its provider, and so its contacts.
	"calendar.updated", "connector.updated", "contact.tested", "contact.failed", "contact.recovered",
	"automation.updated", "automation.failed", "automation.recovered", "automation.request_",
	"incident.update", "link.renamed", "resource.subscribed", "service.updated", "token.renamed",
	"team.join_", "team.member_kept", "team.permission_granted", "user.team_filter_set",
}

func TestEveryTypeOfEventIsCheckedForLossesOrKnownToBeHarmless(t *testing.T) {
	state := &projections.State{}
	empty := For{Lookup: commands.Lookup{State: state, Access: authz.Public(state)}}
	f := &lossFinder{before: empty, after: empty, seen: map[string]bool{}}
	for _, typ := range events.Types() {
		decoded, err := events.Decode([]byte(`[{"type":"` + string(typ) + `","version":1,"data":{}}]`))
		if err != nil {
			t.Fatal(err)
		}
		known := strings.HasSuffix(string(typ), "created") || slices.ContainsFunc(harmless, func(prefix string) bool { return strings.HasPrefix(string(typ), prefix) })
		if !known && !f.check(decoded[0].Data) {
			t.Errorf("%s is not checked for what it takes away, and is not listed as harmless", typ)
		}
	}
}
