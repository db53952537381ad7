package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// alert is what the oracle makes of an alert's events.
type alert struct {
	id       events.AlertID
	key      string
	severity events.Severity
	// rule, lease and startsAt are set for an alert from Prometheus.
	rule       *rule
	lease      time.Duration
	startsAt   time.Time
	superseded bool
	kind       kind
	// resolveAt is when a producer's resolution takes effect, unless the alert fires again.
	openedAt, resolveAt           time.Time
	hold                          events.Reason
	partlyHeld, wantsCopy, copied bool
	// aimed and responders follow their teams' policies, and direct does not. called are the responders who have yet to acknowledge.
	aimed, responders, called, direct []string
	tracks                            map[string]*track
	shadowsDone                       []string
	// awaitsHours has those who have had no page because of their contact's hours.
	awaitsHours, everPaged, delivered map[string]bool
	state                             events.AlertState
	// running has the deadlines that have neither fired nor been met.
	running map[events.Clock]time.Time
	// recipients are those whom the targets lead to, and cutBy the removals that took others out.
	recipients []string
	cutBy      map[string]events.EventID
	everCut    map[string]bool
	snoozed    time.Time
}

// stored follows the log with a model of its own, which shares no code with the state or the router.
func (o *oracle) stored(writer events.NodeID, commit events.Commit) {
	if claim, ok := commit.Events[0].Data.(events.WriterChanged); ok {
		o.writer = claim.Node
	}
	if o.sim.topology != oneServer && writer != o.writer {
		o.sim.violated("one writer", "%s stored commit %d, but the last claim is by %q", writer, commit.Seq, o.writer)
	}
	for _, e := range commit.Events {
		o.inLog[e.ID] = true
		o.remember(e)
		o.newest, o.setBack = latest(o.newest, e.Time), o.setBack || e.Time.Before(o.newest)
		if about, ok := e.Data.(events.AboutAlert); ok && about.AlertID() != "" {
			o.settleRota()
		}
		switch data := e.Data.(type) {
		case events.AboutDelivery:
			o.followDelivery(e, data)
		case events.AboutAlert:
			o.followAlert(e, data)
		default:
			o.followDirectory(e)
		}
	}
	o.settleRota()
	o.checkUnwanted()
	o.checkHeldPages()
	if len(o.owed) > 0 {
		o.sim.violated("reaches everyone", "commit %d neither queues nor skips %v", commit.Seq, o.owed)
	}
	if !o.rota.checkAt.IsZero() {
		o.checkRota()
	}
	if !o.setBack {
		o.checkHolds(o.newest)
	}
	for _, a := range o.alerts {
		o.checkTracks(a)
		o.checkReached(a)
	}
}

func (o *oracle) followDirectory(e events.Event) {
	switch data := e.Data.(type) {
	case events.UserCreated:
		o.names[string(data.User)] = data.Username
		o.members["user:"+data.Username] = []string{data.Username}
	case events.TeamCreated:
		o.names[string(data.Team)] = "team:" + data.Slug
	case events.TeamUpdated:
		o.teamPolicies[o.names[string(data.Team)]] = o.names[string(data.Policy)]
	case events.MemberAdded:
		team := o.names[string(data.Team)]
		o.members[team] = append(o.members[team], o.names[string(data.User)])
	case events.MemberRemoved:
		o.leave(o.names[string(data.Team)], data.User)
	case events.TeamDeleted:
		o.teamDeleted(o.names[string(data.Team)])
	case events.UserDeleted:
		for target := range o.members {
			o.leave(target, data.User)
		}
	case events.PolicyCreated:
		o.names[string(data.Policy)], o.policies["policy:"+data.Slug] = "policy:"+data.Slug, data.PolicySettings
	case events.PolicyUpdated:
		o.policies["policy:"+data.Slug] = data.PolicySettings
	case events.PolicyDeleted:
		o.policyDeleted(o.names[string(data.Policy)])
	default:
		_ = o.followHours(e) || o.followSchedule(e)
		return
	}
	o.reviewAll(e)
}

func (o *oracle) reviewAll(e events.Event) {
	for _, a := range o.alerts {
		for _, user := range o.review(a, e) {
			if a.state != events.StateResolved {
				o.owed = append(o.owed, errand{a.id, user, events.MessagePage})
			}
		}
	}
}

func (o *oracle) leave(target string, user events.UserID) {
	o.members[target] = slices.DeleteFunc(o.members[target], func(name string) bool { return name == o.names[string(user)] })
}

func (o *oracle) reached(targets []string) (users []string) {
	for _, target := range targets {
		users = append(users, o.members[target]...)
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// review works out an alert's recipients anew after an event, and returns the newcomers.
func (o *oracle) review(a *alert, e events.Event) (newcomers []string) {
	before := a.recipients
	a.recipients = o.reached(o.paged(a, true))
	for _, user := range before {
		if !slices.Contains(a.recipients, user) {
			a.cutBy[user], a.everCut[user] = e.ID, true
		}
	}
	for _, user := range a.recipients {
		if !slices.Contains(before, user) {
			delete(a.cutBy, user)
			newcomers = append(newcomers, user)
		}
	}
	return newcomers
}

func (o *oracle) followAlert(e events.Event, about events.AboutAlert) {
	a := o.alert(about.AlertID())
	switch data := about.(type) {
	case events.AlertTriggered:
		o.open(e, data)
	case events.AlertAcknowledged:
		if user := o.names[string(e.Actor.User())]; o.onlyShadows(a, user) {
			o.sim.violated("shadows", "%s only shadows, and has acknowledged %s for everyone", user, a.id)
		}
		a.state, a.called = events.StateAcknowledged, nil
		clear(a.awaitsHours)
		o.meet(a, e.Time, events.ClockAcknowledge)
	case events.AlertResolved:
		o.checkResolution(a, e, data)
		a.state, a.called = events.StateResolved, nil
		o.excuseOffHours(e, a)
		o.meet(a, e.Time, events.ClockAcknowledge, events.ClockResolve)
	case events.SLABreached:
		o.sim.saw(breach)
		if due, running := a.running[data.Clock]; !running || e.Time.Before(due) {
			o.sim.violated("deadline once", "the %s deadline of %s fired again, early or after it was met", data.Clock, a.id)
		}
		delete(a.running, data.Clock)
		a.direct = append(a.direct, escalateTo)
		o.review(a, e)
		for _, user := range o.members[escalateTo] {
			o.owed = append(o.owed, errand{a.id, user, events.MessageSLABreach})
		}
	default:
		if !o.followHold(e, a) && !o.followEscalation(e, a) {
			o.followTeamwork(e, a)
		}
	}
}

func (o *oracle) open(e events.Event, data events.AlertTriggered) {
	sent := o.sent[data.Key]
	a := &alert{
		id: data.Alert, key: data.Key, severity: data.Severity, rule: o.sim.rule(data.Summary), startsAt: data.StartsAt,
		lease: time.Duration(data.Lease),
		aimed: o.routed(sent, e.Time), kind: sent.kind, wantsCopy: sent.wantsCopy, openedAt: e.Time, tracks: map[string]*track{},
		awaitsHours: map[string]bool{}, everPaged: map[string]bool{}, delivered: map[string]bool{},
		state: events.StateTriggered, cutBy: map[string]events.EventID{}, everCut: map[string]bool{},
		running: map[events.Clock]time.Time{events.ClockAcknowledge: e.Time.Add(acknowledgeWithin), events.ClockResolve: e.Time.Add(resolveWithin)},
	}
	if a.rule != nil {
		if a.aimed = []string{ruleTarget}; a.rule.flaps {
			a.kind = delayed
		}
	}
	if o.aim(a, a.aimed...); slices.Contains(a.aimed, ladder) {
		a.tracks[ladder] = &track{}
	}
	if slices.ContainsFunc(o.alerts, func(old *alert) bool { return old.key == a.key && (a.rule == nil || old.state != events.StateResolved) }) {
		o.sim.violated("answers", "%s was opened twice", a.key)
	}
	o.alerts = append(o.alerts, a)
	for _, user := range o.review(a, e) {
		o.owed = append(o.owed, errand{a.id, user, events.MessagePage})
	}
}

func (o *oracle) meet(a *alert, at time.Time, clocks ...events.Clock) {
	for _, clock := range clocks {
		if due, running := a.running[clock]; running && !at.Before(due) {
			o.sim.violated("deadline once", "the %s deadline of %s passed and never fired", clock, a.id)
		}
		delete(a.running, clock)
	}
}
