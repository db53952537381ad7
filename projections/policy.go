package projections

import (
	"maps"

	"github.com/muster-oncall/muster/events"
)

// Policy says who is paged after whom.
type Policy struct {
	Entry[events.PolicyID]
	events.PolicySettings
	// Turns records, for each step number, the person whom that step paged first for its latest alert.
	Turns map[int]Turn `json:",omitempty"`
}

// Turn is a person with the event that gave them a turn.
type Turn struct {
	User  events.UserID
	Event events.EventID
}

// Handle returns the slug.
func (p *Policy) Handle() string { return p.Slug }

func (p *Policy) title() string { return p.Name }

func (p *Policy) targets() (lists [][]events.Target) {
	for _, step := range p.Steps {
		lists = append(lists, step.Targets)
	}
	return lists
}

func (s *State) applyPolicy(e events.Event) {
	switch data := e.Data.(type) {
	case events.PolicyCreated:
		s.Policies.put(s.gen, &Policy{Entry: newEntry(data.Policy, e.Time), PolicySettings: data.PolicySettings})
	case events.PolicyUpdated:
		s.Policies.update(s.gen, data.Policy, e.Time, func(p *Policy) { p.PolicySettings = data.PolicySettings })
	case events.PolicyDeleted:
		s.Policies.delete(s.gen, data.Policy, e.Time)
	case events.TurnTaken:
		s.Policies.updateStatus(s.gen, data.Policy, func(p *Policy) {
			turns := map[int]Turn{}
			maps.Copy(turns, p.Turns)
			turns[data.Step] = Turn{data.User, e.ID}
			p.Turns = turns
		})
	}
}
