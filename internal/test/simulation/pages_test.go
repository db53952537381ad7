package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// channel stands for the shared channel of the team watch, which gets copies. It has no username.
const channel = ""

// checkQueued demands that a message is for someone who should get it, now.
func (o *oracle) checkQueued(e events.Event, d *delivery, queued events.DeliveryQueued) {
	a := o.alert(d.alert)
	switch {
	case d.message == events.MessageShiftReminder:
		o.checkReminder(e, d.user, queued.Topic.Start)
	case d.message == events.MessageCopy:
		o.sim.saw(copied)
		if !a.wantsCopy || a.copied || d.user != channel || a.hold != "" && a.hold != events.ReasonCalendar {
			o.sim.violated("nobody else", "%v should not be sent", d.errand)
		}
		a.copied = true
	case d.message.Pages():
		o.checkContact(e, a, d, queued)
		o.waiting = append(o.waiting, d)
		if why := o.whyNoPage(a, d, e.Time); why != "" {
			o.unwanted = append(o.unwanted, unwanted{d, why})
		}
	}
}

// unwanted is a page that must not be sent. After an outage, one overdue deadline can queue it, as long as the next cancels it in the same commit.
type unwanted struct {
	*delivery
	why string
}

func (o *oracle) checkUnwanted() {
	for _, page := range o.unwanted {
		if !page.settled {
			o.sim.violated("nobody else", "%s %v was queued, though %s", page.id, page.errand, page.why)
		}
	}
	o.unwanted = nil
}

// checkHeldPages demands that a hold has cancelled the pages that were waiting when it began.
func (o *oracle) checkHeldPages() {
	o.waiting = slices.DeleteFunc(o.waiting, func(d *delivery) bool { return d.settled })
	for _, d := range o.waiting {
		if a := o.alert(d.alert); (a.hold != "" || o.waits(a, d.user)) && !slices.Contains(o.reached(o.through(a, a.responders)), d.user) {
			o.sim.violated("no page in a hold", "%s %v is still pending", d.id, d.errand)
		}
	}
}

func (o *oracle) whyNoPage(a *alert, d *delivery, at time.Time) string {
	switch {
	case !slices.Contains(a.recipients, d.user):
		return "no target leads there"
	case slices.Contains(o.reached(o.through(a, a.called)), d.user):
		return ""
	case a.state != events.StateTriggered && d.message == events.MessagePage || o.optedOut(a, d.user):
		return "it is acknowledged"
	case a.hold != "" || o.waits(a, d.user):
		return "it is held"
	case o.setBack:
	case d.repeat && !d.settled && !o.checkAt.IsZero() && !at.Before(o.checkAt):
		// The overdue check of the holds comes before the repeat is due.
	case a.kind == delayed && at.Before(a.openedAt.Add(pageAfter)):
		return "its page_after has not passed"
	case o.dueHold(a, at) != "" || o.duePartHold(a, at) && !slices.Contains(o.reached(o.paged(a, false)), d.user):
		return "a hold has begun"
	}
	return ""
}

func (o *oracle) checkContact(e events.Event, a *alert, d *delivery, queued events.DeliveryQueued) {
	if a.awaitsHours[d.user] {
		o.sim.saw(pagedInHours)
	}
	a.awaitsHours[d.user], a.everPaged[d.user] = false, true
	due := e.Time
	if d.repeat = queued.Repeat > 0; d.repeat {
		o.sim.saw(repeated)
		every := o.contacts[d.user].RepeatEvery
		if due = every.After(e.Time); every == 0 || !queued.NotBefore.Equal(due) {
			o.sim.violated("repeats", "%v repeats at %s, and its contact asks for every %s", d.errand, queued.NotBefore, every)
		}
	}
	// A page that no contact can take goes to the address in the profile, which has no hours.
	if queued.Contact != "" && !o.inHours(d.user, due) {
		o.sim.violated("nobody else", "%v goes to a contact outside its hours", d.errand)
	}
}

// oweRepeat expects the next page, once a contact that repeats has accepted one.
func (o *oracle) oweRepeat(e events.Event, d *delivery) {
	a, every := o.alert(d.alert), o.contacts[d.user].RepeatEvery
	if every > 0 && d.message.Pages() && a.state == events.StateTriggered && o.whyNoPage(a, d, e.Time) == "" &&
		o.inHours(d.user, every.After(e.Time)) && !o.beingPaged(a, d.user) {
		o.owe(a, []string{d.user})
	}
}

func (o *oracle) beingPaged(a *alert, user string) bool {
	return o.pending(errand{a.id, user, events.MessagePage}) || o.pending(errand{a.id, user, events.MessageSLABreach})
}

// onlyShadows reports whether an alert reaches a user only as the schedule's shadow.
func (o *oracle) onlyShadows(a *alert, user string) bool {
	others := slices.DeleteFunc(o.paged(a, true), func(target string) bool { return target == onCall })
	return user == o.rota.lanes[shadowLane] && slices.Contains(a.recipients, user) && !slices.Contains(o.reached(others), user)
}

func (o *oracle) optedOut(a *alert, user string) bool {
	return slices.Contains(a.shadowsDone, user) && o.onlyShadows(a, user)
}

// checkReached demands that an alert has gone to the fallback unless it may reach someone who counts. A shadow and a copy do not.
func (o *oracle) checkReached(a *alert) {
	if a.state != events.StateTriggered {
		return
	}
	if a.wantsCopy && !a.copied && (a.hold == "" || a.hold == events.ReasonCalendar) {
		o.sim.violated("reaches everyone", "no copy of %s was sent", a.id)
	}
	counts := func(user string) bool {
		return (a.delivered[user] || o.beingPaged(a, user) || o.waits(a, user)) && !o.onlyShadows(a, user)
	}
	if a.hold == "" && !slices.Contains(a.direct, fallback) && !slices.ContainsFunc(a.recipients, counts) {
		o.sim.violated("reaches everyone", "%s reaches nobody who counts, and has not gone to the fallback", a.id)
	}
}

func (o *oracle) fallBack(e events.Event, a *alert, exhausted string) {
	t := a.tracks[exhausted]
	switch {
	case exhausted != "":
		o.sim.saw(exhaustedPolicy)
		if !t.ended || !o.policies[exhausted].FallbackWhenExhausted {
			o.sim.violated("nobody else", "%s went to the fallback, which %s did not ask for", a.id, exhausted)
		}
	case slices.ContainsFunc(a.recipients, func(user string) bool { return o.beingPaged(a, user) && !o.onlyShadows(a, user) }):
		o.sim.violated("nobody else", "%s went to the fallback while someone was being paged", a.id)
	case a.copied || slices.ContainsFunc(a.recipients, func(user string) bool { return o.onlyShadows(a, user) }):
		o.sim.saw(fellBackPastCopy)
	}
	o.call(a, e, fallback)
}
