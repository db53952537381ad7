package loss

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
)

// traceSentences describes the events that end a credential. The read models record only that such an event occurred.
var traceSentences = map[events.Type]string{
	events.TokenRevoked{}.EventType():      "a token was revoked; the read models do not know which",
	events.SourceKeyReplaced{}.EventType(): "a source's key was replaced; the read models do not know which",
	events.LinkRevoked{}.EventType():       "a calendar feed or a shared report was revoked; the read models do not know which",
	events.PasswordSet{}.EventType():       "a password was set; the read models do not know whose",
	events.SessionEnded{}.EventType():      "a session was ended; the read models do not know which",
}

// When a list is cut short, the changes with the highest weight are kept.
const (
	addition = iota
	alteration
	removal
)

// change is a lost change to people or access.
type change struct {
	id       events.EventID
	sentence string
	weight   int
}

func (c change) String() string { return formatTime(timeOf(c.id)) + " " + c.sentence }

func (a account) changes() (list []change) {
	for _, s := range a.lostRanges {
		for _, e := range s.known.Changes {
			if sentence, weight := describeChange(e.Data, s.known.Names); sentence != "" {
				list = append(list, change{e.ID, sentence, weight})
			}
		}
		for _, e := range s.known.Traces {
			list = append(list, change{e.ID, traceSentences[e.Type], removal})
		}
	}
	slices.SortFunc(list, func(a, b change) int { return cmp.Compare(a.id, b.id) })
	return list
}

// otherChanges describes the lost changes to the configuration, which decide who is paged and not who has access.
func (a account) otherChanges(inEffect []events.EventID) (lines []string) {
	for _, s := range a.lostRanges {
		for _, e := range s.known.Changes {
			_, shown := e.Public()
			sentence, _ := describeChange(e.Data, nil)
			if sentence != "" || !shown || e.Actor.Type == events.ActorSystem || slices.Contains(inEffect, e.ID) {
				continue
			}
			var named struct{ Slug string }
			if data, err := json.Marshal(e.Data); err == nil && json.Unmarshal(data, &named) == nil && named.Slug != "" {
				named.Slug = " for " + named.Slug
			}
			lines = append(lines, change{id: e.ID, sentence: "there was an event " + string(e.Type) + named.Slug}.String())
		}
	}
	return lines
}

// describeChange describes a change to people or access. For any other event the sentence is empty.
func describeChange(data events.Payload, names map[string]string) (sentence string, weight int) {
	user := func(id events.UserID) string { return cmp.Or(names[string(id)], string(id)) }
	team := func(id events.TeamID) string { return "#" + cmp.Or(names[string(id)], string(id)) }
	party := func(id events.Party) string { return cmp.Or(names[string(id)], string(id)) }
	switch data := data.(type) {
	case events.AccountTransferred:
		return fmt.Sprintf("the account passed from %s to %s", user(data.From), user(data.To)), removal
	case events.UserCreated:
		return fmt.Sprintf("the user %s was created, with the role %s", data.Username, data.Role), addition
	case events.UserUpdated:
		return fmt.Sprintf("the user %s was changed, and has the role %s", data.Username, data.Role), alteration
	case events.UserDeleted:
		return fmt.Sprintf("the user %s was deleted", user(data.User)), removal
	case events.ContactCreated:
		return party(data.Party()) + " got a contact", addition
	case events.ContactUpdated:
		return fmt.Sprintf("a contact of %s was changed", party(data.Party())), alteration
	case events.ContactDeleted:
		return fmt.Sprintf("a contact of %s was deleted", party(data.Party())), removal
	case events.TeamCreated:
		return fmt.Sprintf("the team #%s was created", data.Slug), addition
	case events.TeamUpdated:
		return fmt.Sprintf("the team #%s was changed, and is %s", data.Slug, data.Visibility), alteration
	case events.TeamDeleted:
		return fmt.Sprintf("the team #%s was deleted", data.Slug), removal
	case events.MemberAdded:
		return fmt.Sprintf("%s joined %s", user(data.User), team(data.Team)), addition
	case events.MemberRoleChanged:
		return fmt.Sprintf("%s got the role %s in %s", user(data.User), data.Role, team(data.Team)), alteration
	case events.MemberRemoved:
		return fmt.Sprintf("%s was removed from %s", user(data.User), team(data.Team)), removal
	case events.PermissionGranted:
		return fmt.Sprintf("%s was granted %s", team(data.Team), data.Permission), addition
	case events.PermissionRevoked:
		return fmt.Sprintf("%s lost the permission %s", team(data.Team), data.Permission), removal
	case events.RoleCreated:
		return fmt.Sprintf("the role %s was created", data.Slug), addition
	case events.RoleUpdated:
		return fmt.Sprintf("the role %s was changed", data.Slug), alteration
	case events.RoleDeleted:
		return fmt.Sprintf("the role %s was deleted", data.Role), removal
	case events.OwnerAdded:
		return fmt.Sprintf("%s became an owner of the %s %s", team(data.Team), data.Kind, data.Resource), alteration
	case events.OwnerRemoved:
		return fmt.Sprintf("%s ceased to own the %s %s", team(data.Team), data.Kind, data.Resource), removal
	case events.ResourceShared:
		return fmt.Sprintf("the %s %s was shared with %s", data.Kind, data.Resource, team(data.Team)), alteration
	case events.ShareWithdrawn:
		return fmt.Sprintf("the %s %s ceased to be shared with %s", data.Kind, data.Resource, team(data.Team)), removal
	case events.SourceCreated:
		return fmt.Sprintf("the source %s was created, with a key that is lost", data.Slug), addition
	case events.SourceDeleted:
		return fmt.Sprintf("the source %s was deleted", data.Source), removal
	}
	return "", addition
}
