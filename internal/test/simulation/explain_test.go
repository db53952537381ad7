package simulation_test

import (
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/record"
	"github.com/muster-oncall/muster/internal/views"
)

// checkExplanations asks about every alert and every user, and compares each answer with what the receivers saw.
func (s *sim) checkExplanations() {
	state := s.holder.account.State()
	reader := views.For{Lookup: testkit.Must(commands.NewLookup(state, s.origin.owner, time.Now())), Vault: s.origin.env.Vault}
	for _, a := range s.oracle.alerts {
		known := record.Of(s.log.commits, a.id)
		for _, user := range state.Users.ByID.All() {
			s.checkExplanation(a, user.Username, testkit.Must(explain.Explain(reader, known, user.ID)))
		}
	}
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
		return user == "owner"
	case explain.ResolvedFirst:
		return a.state == events.StateResolved
	case explain.UserDeleted:
		return len(o.members["user:"+user]) == 0
	case explain.Left:
		return o.happened[fact{events.MemberRemoved{}.EventType(), user}]
	case explain.JoinedTooLate:
		return o.happened[fact{events.MemberAdded{}.EventType(), user}]
	case explain.AcknowledgedFirst:
		return o.happened[fact{events.AlertAcknowledged{}.EventType(), string(a.id)}]
	case explain.Silenced:
		return o.happened[fact{events.AlertHeld{}.EventType(), string(a.id)}]
	case explain.TeamDeleted:
		return o.happened[fact{events.TeamDeleted{}.EventType(), ""}]
	case explain.NotOnCall:
		return slices.Contains(a.targets, onCall)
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
		o.happened[fact{e.Type, string(data.Alert)}] = true
	case events.TeamDeleted:
		o.happened[fact{e.Type, ""}] = true
	}
}
