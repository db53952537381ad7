// Package explain says why someone was or was not paged. It reads what was recorded, and calls the
// router wherever a routing rule matters.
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

// Explanation says why one user, or anyone, was or was not paged for an alert.
type Explanation struct {
	Paged          bool            `json:"paged" doc:"Whether a page was accepted for the user, or for anyone if no user was given"`
	MayHaveArrived bool            `json:"may_have_arrived,omitempty" doc:"No page was accepted, but a page may have arrived without a response"`
	Summary        string          `json:"summary"`
	Reasons        []Reason        `json:"reasons" doc:"Oldest first"`
	TimeZone       events.TimeZone `json:"time_zone" doc:"The time zone of the times in the texts"`
	Truncated      bool            `json:"truncated,omitempty" doc:"Whether some reasons were left out; ask about one user to see theirs"`
}

// Reason is one step of an explanation.
type Reason struct {
	Code     Code      `json:"code"`
	Text     string    `json:"text"`
	At       time.Time `json:"at"`
	Cause    bool      `json:"cause" doc:"Whether this is why someone was not paged"`
	Username string    `json:"username,omitempty" doc:"The user whom the reason is about"`

	// order sorts the reasons. It is an ID, because an account's IDs only rise, while clocks can step back.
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
	// Events are the alert's events, oldest first. Of the delivery events, only failed attempts are needed.
	Events []events.Event
	// Deliveries are oldest first. If the question is about a user, theirs are enough.
	Deliveries []*projections.Delivery
	Past       Past
}

// explainer builds one explanation. It keeps its first error, and reads the past as empty after that.
type explainer struct {
	views.For
	record Record
	zone   *time.Location
	paths  []path
	// teamPoliciesAt has the events that changed the alert's teams' policies, by their times.
	teamPoliciesAt map[int64]events.Event
	reasons        []Reason
	states         map[events.EventID]*projections.State
	changes        map[string][]events.Event
	err            error
}

// Explain explains an alert for one user, or for all recipients if user is empty. The reader must be allowed to see the alert and the user.
func Explain(reader views.For, record Record, user events.UserID) (Explanation, error) {
	zone := routing.ZoneOf(reader.State, reader.Access.Actor().User())
	x := &explainer{For: reader, record: record, zone: zone.Location(), states: map[events.EventID]*projections.State{}, changes: map[string][]events.Event{}}
	x.followAlert()
	pages := slices.DeleteFunc(slices.Clone(record.Deliveries), func(d *projections.Delivery) bool { return !d.Message.Pages() || user != "" && d.User != user })
	reached := x.followDeliveries(pages)
	if user == "" {
		x.addCopies()
	} else if len(reached) == 0 {
		x.explainNotPaged(user, pages)
	}
	slices.SortStableFunc(x.reasons, func(a, b Reason) int { return cmp.Compare(a.order, b.order) })
	answer := Explanation{Paged: len(reached) > 0, Reasons: append([]Reason{}, x.reasons...), TimeZone: zone}
	answer.MayHaveArrived = !answer.Paged && slices.ContainsFunc(pages, func(d *projections.Delivery) bool { return d.Unconfirmed })
	answer.Summary = x.summary(user, reached, answer.MayHaveArrived)
	return answer, x.err
}

func (x *explainer) summary(user events.UserID, reached []*projections.Delivery, mayHaveArrived bool) string {
	if user != "" && len(reached) > 0 {
		return fmt.Sprintf("%s was paged by %s at %s.", x.person(user), reached[0].Channel, x.formatTime(reached[0].UpdatedAt))
	}
	if len(reached) > 0 {
		var names []string
		for _, d := range reached {
			names = append(names, x.holder(d.Holder))
		}
		return "Paged: " + joinNames(names) + "."
	}
	var codes []Code
	var texts []string
	byWeight := slices.SortedStableFunc(slices.Values(x.reasons), func(a, b Reason) int { return b.Code.weight() - a.Code.weight() })
	for _, reason := range byWeight {
		if (reason.Cause || user == "" && reason.Code.affectsEveryone()) && !slices.Contains(codes, reason.Code) {
			codes = append(codes, reason.Code)
			texts = append(texts, reason.Text)
		}
	}
	who := "Nobody was paged"
	switch {
	case user != "" && mayHaveArrived:
		who = "The page to " + x.person(user) + " may have arrived, but that is not confirmed"
	case user != "":
		who = x.person(user) + " was not paged"
	case mayHaveArrived:
		who = "A page may have arrived, but that is not confirmed"
	}
	if len(texts) == 0 {
		return who + "."
	}
	return who + ": " + strings.Join(texts[:min(len(texts), maxCausesInSummary)], ". Also, ") + "."
}

// add adds a reason at an event, and returns the reason so that the caller can set more fields.
func (x *explainer) add(code Code, e events.Event, format string, args ...any) *Reason {
	x.reasons = append(x.reasons, Reason{Code: code, At: e.Time, Text: fmt.Sprintf(format, args...), order: string(e.ID)})
	return &x.reasons[len(x.reasons)-1]
}

// addCause adds a reason why a user was not paged. If a reason has the same text, that reason becomes the cause.
func (x *explainer) addCause(user events.UserID, code Code, e events.Event, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	i := slices.IndexFunc(x.reasons, func(r Reason) bool { return r.Text == text })
	if i < 0 {
		i = len(x.reasons)
		x.add(code, e, "%s", text)
	}
	x.reasons[i].Cause = true
	x.reasons[i].Username = x.person(user)
}

func (x *explainer) stateBefore(e events.Event) *projections.State {
	if x.states[e.ID] == nil && x.err == nil {
		x.states[e.ID], x.err = x.record.Past.StateBefore(e.ID)
	}
	return cmp.Or(x.states[e.ID], &projections.State{})
}

func (x *explainer) changesOf(subject string) []events.Event {
	if _, known := x.changes[subject]; !known && x.err == nil && subject != "" {
		x.changes[subject], x.err = x.record.Past.ChangesOf(subject)
	}
	return x.changes[subject]
}

// latestOf returns the last of the events that has this type of payload.
func latestOf[P events.Payload](list []events.Event) (_ events.Event, data P, found bool) {
	return latest(list, func(events.Event, P) bool { return true })
}

// latest is like latestOf, for the events that pass a test.
func latest[P events.Payload](list []events.Event, passes func(events.Event, P) bool) (_ events.Event, data P, found bool) {
	for _, e := range slices.Backward(list) {
		if data, ok := e.Data.(P); ok && passes(e, data) {
			return e, data, true
		}
	}
	return events.Event{}, data, false
}
