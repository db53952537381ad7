package simulation_test

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// heard is the last message that one person has had about one key.
type heard struct {
	user    string
	alert   *alert
	message events.MessageType
	// excused is set if a receiver has since failed a notice of resolution for good.
	excused bool
}

// ordered reports whether only one node can be sending. A node whose lease lies sends what it last knew.
func (o *oracle) ordered() bool { return o.sim.topology != lyingLeases }

func (o *oracle) lastHeard(user, key string) *heard {
	if i := slices.IndexFunc(o.heard, func(h *heard) bool { return h.user == user && h.alert.key == key }); i >= 0 {
		return o.heard[i]
	}
	return nil
}

func (o *oracle) hear(e errand) {
	a := o.alert(e.alert)
	if a == nil {
		return
	}
	last := o.lastHeard(e.user, a.key)
	if last == nil {
		last = &heard{user: e.user, alert: a}
		o.heard = append(o.heard, last)
	}
	if o.ordered() && e.message == events.MessageResolved && last.alert.id > a.id && last.message != events.MessageResolved {
		o.sim.violated("last message", "%s was told that %s is resolved after a %s about %s, which has its key", e.user, a.id, last.message, last.alert.id)
	}
	last.alert, last.message, last.excused = a, e.message, false
}

func (o *oracle) noticeFailed(d *delivery) {
	if d.message != events.MessageResolved {
		return
	}
	if last := o.lastHeard(d.user, o.alert(d.alert).key); last != nil {
		last.excused = true
	}
}

// checkLastMessages finds whoever still believes in an alert that has ended.
func (o *oracle) checkLastMessages() {
	for _, last := range o.heard {
		if last.message == events.MessageResolved || last.excused || !o.ordered() {
			continue
		}
		// Someone who has been taken off an alert hears no more of it.
		stillTrue := slices.ContainsFunc(o.alerts, func(a *alert) bool {
			return a.key == last.alert.key && a.id >= last.alert.id && (a.state != events.StateResolved || a.everCut[last.user])
		})
		if !stillTrue {
			o.sim.violated("last message", "the last that %s heard of %s is a %s, and it is resolved", last.user, last.alert.id, last.message)
		}
	}
}

// excuseOffHours allows that a contact outside its hours is not told of a resolution.
func (o *oracle) excuseOffHours(e events.Event, a *alert) {
	for _, user := range a.recipients {
		a.everCut[user] = a.everCut[user] || !o.inHours(user, e.Time)
	}
}
