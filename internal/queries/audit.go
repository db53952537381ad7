package queries

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Events returns a page of the audit trail, oldest first. An empty type matches every event.
func (q For) Events(ctx context.Context, typ events.Type, page readmodel.Page) ([]events.Event, error) {
	if err := q.checkAudit(typ); err != nil {
		return nil, err
	}
	return q.Models.Events(ctx, q.State, typ, page)
}

// LastEvents is like Events, for the newest few that come before the page's key.
func (q For) LastEvents(ctx context.Context, typ events.Type, page readmodel.Page) ([]events.Event, error) {
	if err := q.checkAudit(typ); err != nil {
		return nil, err
	}
	return q.Models.LastEvents(ctx, q.State, typ, page)
}

func (q For) checkAudit(typ events.Type) error {
	if err := q.Access.Require(authz.AuditRead); err != nil {
		return err
	}
	if types := events.Types(); typ != "" && !slices.Contains(types, typ) {
		return commands.InvalidField("type", "is not a type of event; use one of %s", commands.OneOf(types))
	}
	return nil
}

// ChangeSearch narrows the changes to people, access and the configuration.
type ChangeSearch struct {
	// By is a username, which may be a deleted user's. Words must all be in a change's sentence.
	By, Words string
	Period    readmodel.Period
}

// Changes lists the matching changes, newest first. The page's key is the previous page's Next.
func (q For) Changes(ctx context.Context, in ChangeSearch, page readmodel.Page) (views.List[views.Change], error) {
	list := views.List[views.Change]{Items: []views.Change{}}
	if err := q.Access.Require(authz.AuditRead); err != nil {
		return list, err
	}
	search, err := q.trailSearch(in, page)
	if err != nil {
		return list, err
	}
	found, next, err := q.Models.SearchTrail(ctx, q.State, search)
	if err != nil {
		return list, err
	}
	before, err := q.settingsBefore(ctx, found)
	for _, e := range found {
		change := q.Change(e)
		if earlier, known := before[e.ID]; known {
			change.AddChangedFields(e, earlier)
		}
		list.Items = append(list.Items, change)
	}
	if next.Seq > 0 {
		list.Next = new(fmt.Sprintf("%d.%s", next.Seq, next.Event))
	}
	return list, err
}

// settingsBefore finds, for each update among some events, the previous event that set the same object. found must be newest first.
func (q For) settingsBefore(ctx context.Context, found []events.Event) (map[events.EventID]events.Event, error) {
	const maxCompared = 1000
	updated := map[string]bool{}
	search := readmodel.TrailSearch{Limit: maxCompared, Keep: func(e events.Event) bool { return updated[views.SettingsOf(e)] }}
	for _, e := range slices.Backward(found) {
		if noun, isUpdate := strings.CutSuffix(string(e.Type), ".updated"); isUpdate {
			updated[views.SettingsOf(e)] = true
			search.Types = append(search.Types, e.Type, events.Type(noun+".created"))
			search.Period.To = e.Time.Add(time.Millisecond)
		}
	}
	if len(updated) == 0 {
		return nil, nil
	}
	history, _, err := q.Models.SearchTrail(ctx, q.State, search)
	before := map[events.EventID]events.Event{}
	later := map[string]events.EventID{}
	for _, e := range history {
		thing := views.SettingsOf(e)
		if next, seen := later[thing]; seen {
			before[next] = e
		}
		later[thing] = e.ID
	}
	return before, err
}

func (q For) trailSearch(in ChangeSearch, page readmodel.Page) (readmodel.TrailSearch, error) {
	search := readmodel.TrailSearch{Types: views.ChangeTypes(), Period: in.Period, Limit: page.Limit}
	if page.After != "" {
		seq, id, _ := strings.Cut(page.After, ".")
		number, err := strconv.ParseUint(seq, 10, 63)
		if err != nil {
			return search, errCursor
		}
		search.Before = events.Position{Seq: events.Seq(number), Event: events.EventID(id)}
	}
	by := q.State.Users.Recall(strings.TrimPrefix(strings.TrimSpace(in.By), "@"))
	if by == nil && in.By != "" {
		return search, commands.InvalidField("by", "is not a username, now or in the past")
	}
	words := strings.Fields(in.Words)
	search.Keep = func(e events.Event) bool {
		if by != nil && e.Actor.User() != by.ID {
			return false
		}
		text := q.Change(e).Text
		return !slices.ContainsFunc(words, func(word string) bool { return !Mentions(word, text) })
	}
	return search, nil
}
