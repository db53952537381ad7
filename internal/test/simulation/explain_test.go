package simulation_test

import (
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/record"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// checkExplanations asks about every alert and every user, and compares each answer with what the receivers saw.
func (s *sim) checkExplanations() {
	state := s.holder.account.State()
	reader := views.For{Lookup: testkit.Must(commands.NewLookup(state, s.origin.owner, time.Now())), Vault: s.origin.env.Vault}
	past := &pastStates{states: map[int]*projections.State{}}
	for _, a := range s.oracle.alerts {
		known := record.Of(s.log.commits, a.id)
		past.Log, known.Past = known.Past.(record.Log), past
		for _, user := range state.Users.ByID.All() {
			s.checkExplanation(a, user.Username, testkit.Must(explain.Explain(reader, known, user.ID)))
		}
	}
}

// pastStates builds each past state once, from the one before it. Replaying for each question would take most of a run's time.
type pastStates struct {
	record.Log
	// states has the state after each number of changes.
	states map[int]*projections.State
}

func (p *pastStates) StateBefore(id events.EventID) (*projections.State, error) {
	return p.after(sort.Search(len(p.Log), func(i int) bool { return p.Log[i].ID >= id })), nil
}

func (p *pastStates) after(changes int) *projections.State {
	if changes == 0 {
		return &projections.State{}
	}
	if p.states[changes] == nil {
		p.states[changes] = p.after(changes - 1).With(events.Commit{Events: p.Log[changes-1 : changes]})
	}
	return p.states[changes]
}

func (s *sim) checkExplanation(a *alert, user string, answer explain.Explanation) {
	got, confirmed := false, false
	for _, message := range []events.MessageType{events.MessagePage, events.MessageSLABreach} {
		e := errand{a.id, user, message}
		for r := range s.oracle.got {
			got = got || r.errand == e
		}
		// A node that leads to the end has had every chance to record an answer.
		confirmed = confirmed || s.oracle.answered[e] == s.holder
	}
	switch {
	case answer.Paged && !got || confirmed && !answer.Paged:
		s.violated("explain", "the receiver of %s got a page for %s: %t, but: %s", user, a.id, got, answer.Summary)
	case answer.Paged:
		s.saw(explainedPage)
		return
	case got && answer.MayHaveArrived:
		s.saw(doubtedPage)
	case got && s.oracle.ordered():
		s.violated("explain", "the receiver of %s got a page for %s, but: %s", user, a.id, answer.Summary)
	}
	causes := slices.DeleteFunc(answer.Reasons, func(r explain.Reason) bool { return !r.Cause })
	for _, cause := range causes {
		if !s.oracle.bearsOut(a, user, cause.Code) || cause.At.IsZero() || strings.Contains(cause.Text, "0001") {
			s.violated("explain", "for %s and %s, this is untrue: %s: %s", a.id, user, cause.Code, cause.Text)
		}
	}
	if s.saw(explainedSilence); len(causes) == 0 {
		s.violated("explain", "there is no cause in: %s", answer.Summary)
	}
}

// bearsOut judges a cause by the oracle's own model.
func (o *oracle) bearsOut(a *alert, user string, cause explain.Code) bool {
	wasRecipient, refused := false, false
	for _, d := range o.deliveries {
		if d.alert == a.id && d.user == user {
			_, failed := o.refusals[d.errand]
			wasRecipient, refused = true, refused || failed
		}
	}
	switch cause {
	case explain.NotAMember, explain.NotTargeted, explain.NotYet:
		return !wasRecipient
	case explain.DeliveryFailed, explain.AttemptFailed:
		return refused
	case explain.NoContact:
		return user == "owner" || o.contacts[user].Hours != events.Hours{}
	case explain.ResolvedFirst:
		return a.state == events.StateResolved
	case explain.UserDeleted:
		return len(o.members["user:"+user]) == 0
	case explain.Left:
		return o.happened[fact{events.MemberRemoved{}.EventType(), user}]
	case explain.JoinedTooLate:
		return o.happened[fact{events.MemberAdded{}.EventType(), user}]
	case explain.AcknowledgedFirst:
		return o.happened[fact{events.AlertAcknowledged{}.EventType(), string(a.id)}] || len(a.shadowsDone) > 0
	case explain.Silenced:
		return o.happened[fact{events.AlertHeld{}.EventType(), string(a.id) + string(events.ReasonSilenced)}]
	case explain.KeptOpen:
		return o.happened[fact{events.AlertHeld{}.EventType(), string(a.id) + string(events.ReasonRecovered)}]
	case explain.PageAfter:
		return a.kind == delayed
	case explain.HeldByCalendar:
		return o.happened[fact{events.AlertHeld{}.EventType(), string(a.id) + string(events.ReasonCalendar)}] || a.kind == heldInPart
	case explain.RouteNotTaken:
		return !wasRecipient
	case explain.TeamPolicy:
		return !wasRecipient && o.happened[fact{events.TeamPoliciesChanged{}.EventType(), string(a.id)}]
	case explain.PolicyDeleted:
		return o.happened[fact{events.PolicyDeleted{}.EventType(), ""}]
	case explain.TeamDeleted:
		return o.happened[fact{events.TeamDeleted{}.EventType(), ""}]
	case explain.NotOnCall:
		return slices.Contains(a.direct, onCall) || slices.Contains(a.aimed, onCall) || o.happened[fact{events.TeamPoliciesChanged{}.EventType(), string(a.id)}]
	case explain.Covered:
		return o.happened[fact{events.HandedOver{}.EventType(), user}]
	default:
		return false
	}
}

type fact struct {
	typ   events.Type
	about string
}

// remember keeps what bearsOut goes by.
func (o *oracle) remember(e events.Event) {
	switch data := e.Data.(type) {
	case events.MemberAdded:
		o.happened[fact{e.Type, o.names[string(data.User)]}] = true
	case events.MemberRemoved:
		o.happened[fact{e.Type, o.names[string(data.User)]}] = true
	case events.AlertAcknowledged:
		o.happened[fact{e.Type, string(data.Alert)}] = true
	case events.AlertHeld:
		o.happened[fact{e.Type, string(data.Alert) + string(data.Reason)}] = true
	case events.TeamPoliciesChanged:
		o.happened[fact{e.Type, string(data.Alert)}] = true
	case events.HandedOver:
		for _, shift := range data.Shifts {
			o.happened[fact{e.Type, o.names[string(shift.For)]}] = true
		}
	case events.TeamDeleted, events.PolicyDeleted:
		o.happened[fact{e.Type, ""}] = true
	}
}
