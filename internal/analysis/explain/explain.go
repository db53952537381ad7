// Package explain says why someone was or was not paged. It goes by what was recorded, and asks the
// router's own code wherever a rule matters.
package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Explanation is the answer for one alert, and one user or all.
type Explanation struct {
	Paged          bool            `json:"paged" doc:"Whether a page was accepted for the user, or with none given for anyone"`
	MayHaveArrived bool            `json:"may_have_arrived,omitempty" doc:"None was accepted, but one may have arrived without its answer coming back"`
	Summary        string          `json:"summary"`
	Reasons        []Reason        `json:"reasons" doc:"Oldest first"`
	TimeZone       events.TimeZone `json:"time_zone" doc:"That of the times in the texts"`
	Truncated      bool            `json:"truncated,omitempty" doc:"Whether there was more than can be listed; ask about one user"`
}

// Reason is one link of the chain.
type Reason struct {
	Code     Code      `json:"code"`
	Text     string    `json:"text"`
	At       time.Time `json:"at"`
	Cause    bool      `json:"cause" doc:"Whether it is why someone was not paged"`
	Username string    `json:"username,omitempty" doc:"Whom it is about"`

	// order is an ID from the account's one rising series, since clocks can step back.
	order string
}

// Past is the history of the directory and the configuration.
type Past interface {
	StateBefore(events.EventID) (*projections.State, error)
	// ChangesOf lists the events that have this [projections.Subject], oldest first.
	ChangesOf(subject string) ([]events.Event, error)
}

// Record is what is known of an alert.
type Record struct {
	Alert *projections.Alert
	// Events are the alert's, oldest first. Of a delivery's, only the failed attempts are needed.
	Events []events.Event
	// Deliveries are oldest first. If the question is about a user, theirs are enough.
	Deliveries []*projections.Delivery
	Past       Past
}

// inquiry keeps its first error, after which the past reads as empty.
type inquiry struct {
	views.For
	record  Record
	zone    *time.Location
	paths   []path
	reasons []Reason
	states  map[events.EventID]*projections.State
	changes map[string][]events.Event
	err     error
}

// Explain answers for a user, or with none for all whom the alert came to. The reader must be allowed to see both.
func Explain(reader views.For, record Record, user events.UserID) (Explanation, error) {
	zone := routing.ZoneOf(reader.State, reader.Access.Actor().User())
	q := &inquiry{For: reader, record: record, zone: zone.Location(), states: map[events.EventID]*projections.State{}, changes: map[string][]events.Event{}}
	q.followAlert()
	pages := slices.DeleteFunc(slices.Clone(record.Deliveries), func(d *projections.Delivery) bool { return !d.Message.Pages() || user != "" && d.User != user })
	reached := q.followDeliveries(pages)
	if user != "" && len(reached) == 0 {
		q.findAbsence(user, pages)
	}
	slices.SortStableFunc(q.reasons, func(a, b Reason) int { return cmp.Compare(a.order, b.order) })
	answer := Explanation{Paged: len(reached) > 0, Reasons: append([]Reason{}, q.reasons...), TimeZone: zone}
	answer.MayHaveArrived = !answer.Paged && slices.ContainsFunc(pages, func(d *projections.Delivery) bool { return d.Unconfirmed })
	answer.Summary = q.summary(user, reached, answer.MayHaveArrived)
	return answer, q.err
}

func (q *inquiry) summary(user events.UserID, reached []*projections.Delivery, mayHaveArrived bool) string {
	if user != "" && len(reached) > 0 {
		return fmt.Sprintf("%s was paged by %s at %s.", q.person(user), reached[0].Channel, q.clock(reached[0].UpdatedAt))
	} else if len(reached) > 0 {
		var names []string
		for _, d := range reached {
			names = append(names, q.holder(d.Holder))
		}
		return "Paged: " + listed(names) + "."
	}
	var codes []Code
	var texts []string
	for _, reason := range slices.SortedStableFunc(slices.Values(q.reasons), func(a, b Reason) int { return b.Code.weight() - a.Code.weight() }) {
		if (reason.Cause || user == "" && reason.Code.ofTheAlert()) && !slices.Contains(codes, reason.Code) {
			codes, texts = append(codes, reason.Code), append(texts, reason.Text)
		}
	}
	who := "Nobody was paged"
	switch {
	case user != "" && mayHaveArrived:
		who = "The page to " + q.person(user) + " may have arrived, but that is not confirmed"
	case user != "":
		who = q.person(user) + " was not paged"
	case mayHaveArrived:
		who = "A page may have arrived, but none is confirmed"
	}
	return strings.TrimSuffix(who+": "+strings.Join(texts[:min(len(texts), 3)], "; "), ": ") + "."
}

// tell adds a link at an event, and returns it for more to be set.
func (q *inquiry) tell(code Code, e events.Event, format string, args ...any) *Reason {
	q.reasons = append(q.reasons, Reason{Code: code, At: e.Time, Text: fmt.Sprintf(format, args...), order: string(e.ID)})
	return &q.reasons[len(q.reasons)-1]
}

// blame adds a cause, once.
func (q *inquiry) blame(user events.UserID, code Code, e events.Event, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	i := slices.IndexFunc(q.reasons, func(r Reason) bool { return r.Text == text })
	if i < 0 {
		i = len(q.reasons)
		q.tell(code, e, "%s", text)
	}
	q.reasons[i].Cause, q.reasons[i].Username = true, q.person(user)
}

func (q *inquiry) stateBefore(e events.Event) *projections.State {
	if q.states[e.ID] == nil && q.err == nil {
		q.states[e.ID], q.err = q.record.Past.StateBefore(e.ID)
	}
	return cmp.Or(q.states[e.ID], &projections.State{})
}

func (q *inquiry) changesOf(subject string) []events.Event {
	if _, known := q.changes[subject]; !known && q.err == nil && subject != "" {
		q.changes[subject], q.err = q.record.Past.ChangesOf(subject)
	}
	return q.changes[subject]
}

// latest returns the last of the events that has this type of payload and passes the test.
func latest[P events.Payload](list []events.Event, passes func(events.Event, P) bool) (_ events.Event, data P, found bool) {
	for _, e := range slices.Backward(list) {
		if data, ok := e.Data.(P); ok && passes(e, data) {
			return e, data, true
		}
	}
	return events.Event{}, data, false
}
