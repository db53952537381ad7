package simulation_test

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

const (
	ladder   = "policy:ladder"
	fallback = "user:fay"
)

// ledTeams have policies of their own, with the same slugs.
var ledTeams = []string{"pay", "web"}

func ladderFields(wait string) commands.PolicyFields {
	fields := commands.PolicyFields{Repeat: new(1)}
	for _, target := range []string{onCall, "team:db", "user:dana"} {
		fields.Steps = append(fields.Steps, commands.NewStep{Targets: []string{target}, Wait: commands.Given(wait)})
	}
	return fields
}

func setUpPolicies(w *world.World) {
	w.People("fay")
	w.Fallback(fallback)
	w.Team("pay", "ana", "eli")
	w.Team("web", "ben", "dana")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreatePolicy(commands.NewPolicy{Slug: "ladder", PolicyFields: ladderFields("15s")}))
	})
	w.Policy(`{"slug":"pay","fallback_when_exhausted":true,"steps":[{"targets":["schedule:primary/next"],"wait":"10s"},{"targets":["user:cleo"],"wait":"20s"}]}`)
	w.Policy(`{"slug":"web","steps":[{"targets":["schedule:primary"],"wait":"12s"},{"targets":["team:web"],"wait":"12s"}]}`)
	for _, team := range ledTeams {
		w.ChangeTeam(team, `{"policy":"`+team+`"}`)
	}
}

// track is an alert's way through one policy.
type track struct {
	// team is empty for the alert's own policy.
	team    string
	steps   int
	targets []string
	// due is zero unless a step is to come. wait is what the policy gave the present step when it was taken.
	due            time.Time
	wait           time.Duration
	ended, deleted bool
}

// aim points an alert at targets. A team among them that has a policy is paged through it.
func (o *oracle) aim(a *alert, targets ...string) {
	for _, target := range targets {
		if policy := o.teamPolicies[target]; policy != "" && a.tracks[policy] == nil {
			_, live := o.policies[policy]
			a.tracks[policy] = &track{team: target, deleted: !live}
		}
	}
}

// through replaces each team that is paged through its policy with the steps so far.
func (o *oracle) through(a *alert, targets []string) (paged []string) {
	for _, target := range targets {
		t := a.tracks[o.teamPolicies[target]]
		if t != nil {
			paged = append(paged, t.targets...)
		}
		if t == nil || t.deleted {
			paged = append(paged, target)
		}
	}
	return paged
}

// paged returns the targets whose people an alert pages, with or without those that a route can hold.
func (o *oracle) paged(a *alert, withHeld bool) []string {
	aimed := a.aimed
	if a.kind == heldInPart && !withHeld {
		aimed = []string{freeTarget}
	}
	return slices.Concat(a.direct, o.through(a, aimed), o.through(a, a.responders))
}

// escalating reports whether a track's steps are taken when they come due.
func (o *oracle) escalating(a *alert, t *track) bool {
	held := a.hold != "" || a.partlyHeld && slices.Contains(heldTargets, t.team) && !slices.Contains(a.responders, t.team)
	return a.state != events.StateResolved && !t.due.IsZero() && (slices.Contains(a.called, t.team) || a.state == events.StateTriggered && !held)
}

func (o *oracle) policyDeleted(policy string) {
	delete(o.policies, policy)
	for _, a := range o.alerts {
		if t := a.tracks[policy]; t != nil && !t.ended && a.state != events.StateResolved {
			o.sim.saw(lostPolicy)
			t.deleted, t.due = true, time.Time{}
		}
	}
}

// followEscalation reports whether the event was about one of the alert's policies.
func (o *oracle) followEscalation(e events.Event, a *alert) bool {
	name := func(teamPolicy events.PolicyID) string { return cmp.Or(o.names[string(teamPolicy)], ladder) }
	switch data := e.Data.(type) {
	case events.EscalationStarted:
		if policy := name(data.Policy); a.tracks[policy] == nil || a.tracks[policy].steps > 0 {
			o.sim.violated("nobody else", "%s has no reason to start %s", a.id, policy)
			a.tracks[policy] = &track{}
		}
	case events.EscalationStepped:
		o.step(e, a, name(data.TeamPolicy), data)
	case events.EscalationResumed:
		o.startWait(e, a, a.tracks[name(data.TeamPolicy)], data.NextAt)
	case events.EscalationEnded:
		t, policy := a.tracks[name(data.TeamPolicy)], o.policies[name(data.TeamPolicy)]
		if t.due, t.ended = (time.Time{}), true; !t.deleted && t.steps != (policy.Repeat+1)*len(policy.Steps) {
			o.sim.violated("deadline once", "the escalation of %s ended after %d steps", a.id, t.steps)
		}
	case events.AlertFellBack:
		o.fallBack(e, a, o.names[string(data.Exhausted)])
	default:
		return false
	}
	return true
}

func (o *oracle) step(e events.Event, a *alert, name string, taken events.EscalationStepped) {
	t, policy := a.tracks[name], o.policies[name]
	o.checkStep(e, a, t, taken.Reason)
	if t.steps++; t.deleted || taken.Step != (t.steps-1)%len(policy.Steps)+1 || t.steps > (policy.Repeat+1)*len(policy.Steps) {
		o.sim.violated("deadline once", "%s took step %d of round %d as its step number %d in %s", a.id, taken.Step, taken.Round, t.steps, name)
		return
	}
	step := policy.Steps[taken.Step-1]
	target := o.names[step.Targets[0].ID]
	if step.Targets[0].Next {
		target = nextOnCall
	} else if step.Targets[0].Type == events.TargetUser {
		target = "user:" + target
	}
	t.wait, t.targets = time.Duration(step.Wait), append(t.targets, target)
	o.startWait(e, a, t, taken.NextAt)
	if t.team == "" {
		a.direct = append(a.direct, target)
	} else if len(a.tracks) > 1 {
		o.sim.saw(sideBySide)
	}
	o.review(a, e)
	o.owe(a, o.members[target])
}

// startWait works out when the next step is due, and does not take the router's word for it.
func (o *oracle) startWait(e events.Event, a *alert, t *track, planned time.Time) {
	if t.due = e.Time.Add(t.wait); !planned.Equal(t.due) {
		o.sim.violated("deadline once", "a step of %s waits %s, and its policy says %s", a.id, planned.Sub(e.Time), t.wait)
	}
}

func (o *oracle) checkStep(e events.Event, a *alert, t *track, why events.StepCause) {
	switch why {
	case events.StepUnanswered:
		if o.sim.saw(stepped); !o.escalating(a, t) || e.Time.Before(t.due) {
			o.sim.violated("deadline once", "%s took a step early, in a hold, or after it was answered", a.id)
		}
	case events.StepPassed:
		o.sim.saw(passed)
		target := t.targets[len(t.targets)-1]
		for _, user := range o.members[target] {
			if o.beingPaged(a, user) && (target != onCall || user != o.rota.lanes[shadowLane]) {
				o.sim.violated("reaches everyone", "%s passed a step while %s was being paged", a.id, user)
			}
		}
	default:
	}
}

// checkTracks demands that each policy has begun, and that one which has run out has paged the fallback if it should.
func (o *oracle) checkTracks(a *alert) {
	for _, name := range slices.Sorted(maps.Keys(a.tracks)) {
		switch t := a.tracks[name]; {
		case t.deleted:
		case t.steps == 0:
			o.sim.violated("reaches everyone", "%s does not follow %s", a.id, name)
		case t.ended && o.policies[name].FallbackWhenExhausted && !slices.Contains(a.direct, fallback):
			o.sim.violated("reaches everyone", "%s has run out for %s, and the fallback was not paged", name, a.id)
		}
	}
}

// teamDeleted takes the team's policy off the open alerts, as it takes its members off them.
func (o *oracle) teamDeleted(team string) {
	delete(o.members, team)
	for _, a := range o.alerts {
		delete(a.tracks, o.teamPolicies[team])
	}
	delete(o.teamPolicies, team)
}
