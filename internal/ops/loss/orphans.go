package loss

import (
	"reflect"
	"slices"
	"strings"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
)

// orphans finds the events that refer to something whose creation was lost, because the rest of Muster assumes that every ID
// resolves. An account's IDs and its event IDs increase together, so an ID shows where in the log it was created.
type orphans struct {
	holes []span
	// found overrides holes for single IDs: true if the ID was restored, false if it is lost.
	found map[events.EventID]bool
}

type span struct{ after, before events.EventID }

// skip notes a hole between an event and the next commit that is left.
func (o *orphans) skip(after events.EventID, next []events.Event) {
	// A command makes a thing's ID before the event that creates it, so the next commit's IDs can begin before its first event.
	before := next[0].ID
	for _, e := range next {
		if createsSomething(e.Data) {
			newest := slices.Max(mentioned(e.Data))
			before = min(before, newest)
		}
	}
	o.holes = append(o.holes, span{after, before})
}

// createsSomething reports whether the newest ID in an event was made for it.
func createsSomething(data events.Payload) bool {
	switch data.(type) {
	case events.AlertTriggered, events.CommentAdded, events.DeliveryQueued, events.DeliverySkipped,
		events.JoinRequested, events.SessionStarted, events.UpdatePosted:
		return true
	default:
		return strings.HasSuffix(string(data.EventType()), "created")
	}
}

// adopt notes an event from a hole that has been put back.
func (o *orphans) adopt(e events.Event) {
	for _, id := range mentioned(e.Data) {
		o.found[id] = true
	}
}

func (o *orphans) lost(id events.EventID) bool {
	if found, known := o.found[id]; known {
		return !found
	}
	return slices.ContainsFunc(o.holes, func(s span) bool { return s.after < id && id < s.before })
}

// without returns the events of a commit that refer to nothing lost. Whatever the dropped events created counts as lost from then on.
func (o *orphans) without(list []events.Event, previous events.EventID) (kept []events.Event) {
	if len(o.holes) == 0 {
		return list
	}
	created := map[events.EventID]bool{}
	for _, e := range list {
		ids := mentioned(e.Data)
		orphan := slices.ContainsFunc(ids, o.lost)
		for _, id := range ids {
			if id > previous && !created[id] && orphan {
				o.found[id] = false
			}
			created[id] = true
		}
		if !orphan {
			kept = append(kept, e)
		}
	}
	return kept
}

// mentioned returns the IDs of things in an event. It goes by type, since a producer's text may look like an ID too.
func mentioned(data events.Payload) (ids []events.EventID) {
	var walk func(value reflect.Value, field string)
	walk = func(value reflect.Value, field string) {
		switch value.Kind() {
		case reflect.String:
			typed := value.Type() != reflect.TypeFor[string]() && value.Type() != reflect.TypeFor[events.EventID]()
			if _, err := ulid.ParseStrict(value.String()); err == nil && (typed || field == "ID") {
				ids = append(ids, events.EventID(value.String()))
			}
		case reflect.Struct:
			for about, member := range value.Fields() {
				if about.IsExported() {
					walk(member, about.Name)
				}
			}
		case reflect.Slice:
			for i := range value.Len() {
				walk(value.Index(i), field)
			}
		case reflect.Pointer:
			walk(value.Elem(), field)
		default:
		}
	}
	walk(reflect.ValueOf(data), "")
	return ids
}
