package simulation_test

import (
	"cmp"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

// oracle judges the promise by what callers were told, what receivers got and what the log holds.
// It never asks an engine.
type oracle struct {
	sim *sim

	// From the callers: what was said of each alert by its key, and the events of the commands that were answered.
	sent      map[string]sentAlert
	confirmed map[events.EventID]bool
	denied    map[events.EventID]string

	// From the receivers. A refusal is true if it was final.
	got      map[receipt]bool
	refusals map[errand]bool
	// answered has the term that was last told that a message had arrived.
	answered map[errand]*term
	heard    []*heard

	// From the log. names turns IDs into usernames and targets, and members targets into usernames.
	inLog    map[events.EventID]bool
	happened map[fact]bool
	writer   events.NodeID
	names    map[string]string
	members  map[string][]string
	rota     rota
	timetable
	// policies has the live ones. teamPolicies has a live team's, even if that is deleted.
	policies     map[string]events.PolicySettings
	teamPolicies map[string]string
	alerts       []*alert
	deliveries   map[events.DeliveryID]*delivery
	// owed is what the commit that is being read has yet to queue.
	owed     []errand
	unwanted []unwanted
	// waiting has the pages that are not known to have ended.
	waiting []*delivery
}

type receipt struct {
	errand
	id events.DeliveryID
}

func newOracle(s *sim) *oracle {
	return &oracle{
		sim: s, sent: map[string]sentAlert{}, confirmed: map[events.EventID]bool{}, denied: map[events.EventID]string{},
		got: map[receipt]bool{}, refusals: map[errand]bool{}, answered: map[errand]*term{}, happened: map[fact]bool{},
		policies: map[string]events.PolicySettings{}, teamPolicies: map[string]string{},
		rota: rota{overrides: map[events.OverrideID]events.OverrideSettings{}, absences: map[events.AbsenceID]absence{}},
		timetable: timetable{
			calendars: map[string][]events.Window{}, silences: map[events.SilenceID]events.SilenceSettings{}, contacts: map[string]events.ContactSettings{},
		},
		inLog: map[events.EventID]bool{}, names: map[string]string{}, members: map[string][]string{}, deliveries: map[events.DeliveryID]*delivery{},
	}
}

func (o *oracle) alert(id events.AlertID) *alert {
	if i := slices.IndexFunc(o.alerts, func(a *alert) bool { return a.id == id }); i >= 0 {
		return o.alerts[i]
	}
	return nil
}

func (o *oracle) opened(key string) bool {
	return slices.ContainsFunc(o.alerts, func(a *alert) bool { return a.key == key })
}

func (o *oracle) acknowledged(what order, emitted []events.Event) {
	if what.key != "" {
		if o.sim.saw(accepted); !o.opened(what.key) {
			o.sim.violated("nothing lost", "%s was accepted and is not in the log", what.key)
		}
	}
	for _, e := range emitted {
		if o.confirmed[e.ID] = true; !o.inLog[e.ID] {
			o.sim.violated("nothing lost", "%q was acknowledged, and its %s is not in the log", what.name, e.Type)
		}
	}
}

func (o *oracle) turnedAway(what order, emitted []events.Event) {
	if len(emitted) > 0 {
		o.denied[emitted[0].ID] = what.name
	}
}

func (o *oracle) attempted(message notifier.Message, entitled bool) {
	for _, about := range message.Alerts {
		// A shift's message lists what was open when the attempt began.
		if len(message.Announcements) > 0 {
			break
		}
		switch a := o.alert(about.ID); {
		case a == nil:
			o.sim.violated("nothing lost", "%s is being sent and is not in the log", about.ID)
		// Only its lease stops a node that has not heard of the removal.
		case o.sim.topology != lyingLeases && o.confirmed[a.cutBy[message.Username]]:
			o.sim.violated("removal", "an attempt at %s started for %s, whose removal had been acknowledged", a.id, message.Username)
		}
	}
	if !entitled {
		o.sim.violated("lease", "an attempt at %s started on a node that lacks the lease, or a claim in the log", message.ID)
	}
}

func errands(message notifier.Message) (list []errand) {
	if len(message.Announcements) > 0 {
		return []errand{{"", message.Username, message.Type}}
	}
	for _, about := range message.Alerts {
		list = append(list, errand{about.ID, message.Username, message.Type})
	}
	return list
}

func (o *oracle) received(message notifier.Message) {
	if len(message.Alerts) > 1 {
		o.sim.saw(bundled)
	}
	if len(message.Announcements) > 0 {
		o.sim.saw(announced)
	}
	for _, e := range errands(message) {
		r := receipt{e, message.ID}
		if o.got[r] {
			o.sim.saw(duplicate)
		}
		o.got[r] = true
		o.hear(e)
	}
}

func (o *oracle) refused(message notifier.Message, final bool) {
	for _, e := range errands(message) {
		o.refusals[e] = o.refusals[e] || final
	}
}

func (o *oracle) succeeded(e events.Event, d *delivery, bundle events.DeliveryID) {
	wanted := !d.settled
	if d.settled = true; !o.got[receipt{d.errand, cmp.Or(bundle, d.id)}] {
		o.sim.violated("reaches everyone", "%s %v is marked delivered and never arrived", d.id, d.errand)
	}
	if d.message.Pages() {
		o.alert(d.alert).delivered[d.user] = true
	}
	if wanted {
		o.oweRepeat(e, d)
	}
}

func (o *oracle) failed(d *delivery, reason events.Reason) {
	o.noticeFailed(d)
	final, refused := o.refusals[d.errand]
	if d.settled = true; refused && reason == events.ReasonGaveUp {
		o.sim.saw(gaveUp)
	} else if !final {
		o.sim.violated("reaches everyone", "%s %v is marked failed (%s), which its receiver did not cause", d.id, d.errand, reason)
	}
}

// excuse checks that the reason for which a delivery was cancelled or skipped is true.
func (o *oracle) excuse(e events.Event, d *delivery, reason events.Reason) {
	a, holds := o.alert(d.alert), false
	switch reason {
	case events.ReasonAcknowledged:
		holds = a.state == events.StateAcknowledged || o.optedOut(a, d.user)
	case events.ReasonResolved:
		holds = a.state == events.StateResolved
	case events.ReasonRemoved, events.ReasonTeamDeleted, events.ReasonUserDeleted, events.ReasonShiftEnded:
		o.sim.saw(withdrawn)
		holds = !slices.Contains(a.recipients, d.user)
	case events.ReasonSilenced:
		o.sim.saw(silenced)
		holds = a.hold == reason
	case events.ReasonPageAfter, events.ReasonCalendar, events.ReasonRecovered:
		holds = a.hold == reason || reason == events.ReasonCalendar && o.waits(a, d.user)
	case events.ReasonOtherHours:
		if holds = !o.inHours(d.user, e.Time); d.message.Pages() {
			a.awaitsHours[d.user] = !a.everPaged[d.user] && a.state == events.StateTriggered
		}
	case events.ReasonContactChanged:
		holds = d.repeat && (o.contacts[d.user].RepeatEvery == 0 || !d.retryAt.IsZero() && !o.inHours(d.user, d.retryAt))
	case events.ReasonPagedAgain:
		if d.message == events.MessageResolved {
			o.sim.saw(superseded)
			holds = slices.ContainsFunc(o.alerts, func(next *alert) bool {
				return next.key == a.key && next.state != events.StateResolved && slices.Contains(next.recipients, d.user)
			})
			// Whoever a new episode leaves out has been taken off the key.
			if !holds && a.superseded {
				holds, a.everCut[d.user] = true, true
			}
			break
		}
		// A page gives way only to another.
		if holds = a.state == events.StateTriggered || d.message == events.MessagePage; d.message == events.MessagePage {
			d.settled = true
			o.owe(a, []string{d.user})
		}
	case events.ReasonOutdated:
		holds = d.message != events.MessageShiftStarted || !slices.Contains(o.members[onCall], d.user)
	case events.ReasonNoContact:
		holds = d.user == "owner"
	default:
	}
	if d.settled = true; !holds {
		o.sim.violated("reaches everyone", "%s %v was dropped as %s, which is untrue", d.id, d.errand, reason)
	}
}

// settled checks what must have happened by the time that everything has long been well.
func (o *oracle) settled() {
	for _, id := range slices.Sorted(maps.Keys(o.deliveries)) {
		if d := o.deliveries[id]; !d.settled {
			o.sim.violated("reaches everyone", "%s %v is still pending", id, d.errand)
		}
	}
	for _, a := range o.alerts {
		stepDue := slices.ContainsFunc(slices.Collect(maps.Values(a.tracks)), func(t *track) bool { return o.escalating(a, t) })
		if len(a.running) > 0 || stepDue || a.state == events.StateAcknowledged && !a.snoozed.IsZero() {
			o.sim.violated("deadline once", "a deadline of %s never fired", a.id)
		}
		if a.state != events.StateResolved && (a.hold != "" || a.partlyHeld || a.rule != nil) {
			o.sim.violated("deadline once", "the hold or the lease of %s never ended", a.id)
		}
	}
	if len(o.members[onCall]) > 0 {
		o.sim.violated("on call", "%v is still on call after the end of the rotation", o.members[onCall])
	}
	for _, id := range slices.Sorted(maps.Keys(o.denied)) {
		if o.inLog[id] {
			o.sim.violated("answers", "%q is in the log, though its caller was told that it was not accepted", o.denied[id])
		}
	}
}
