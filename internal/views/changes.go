package views

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Change is an event about people, access or the configuration, with a sentence for it.
type Change struct {
	Event
	Text   string   `json:"text" doc:"What was done, with the names that things have now, or last had"`
	Fields []string `json:"fields,omitempty" doc:"For an update, the fields that it changed, other than secrets"`
}

// changeTexts says what an actor did. {name} stands for a member of the event's data, and {holder} for its user or its team.
var changeTexts = withResourceTexts(map[events.Type]string{
	"account.created": "created the account", "account.updated": "changed the account's settings", "account.deleted": "deleted the account",
	"account.transferred": "transferred the account from {from} to {to}", "account.resealed": "replaced the server's key",
	"account.data_loss_accepted": "accepted a loss of data",

	"user.created": "created the user {user}, as {role}", "user.updated": "changed the user {user}",
	"user.deleted": "deleted the user {user}", "user.password_set": "set the password of {user}", "user.identity_bound": "linked {user} to single sign-on",
	"session.started": "signed in as {user}, by {method}", "session.ended": "ended a session of {user}",
	"sign_in_link.issued": "made a sign-in link for {user}", "sign_in_link.used": "used a sign-in link of {user}",
	"token.created": "created a token for {user}", "token.renamed": "renamed a token of {user}", "token.revoked": "revoked a token of {user}",
	"link.created": "made a link for {user}", "link.renamed": "renamed a link of {user}", "link.revoked": "revoked a link of {user}",
	"role.created": "created {role}", "role.updated": "changed {role}", "role.deleted": "deleted {role}",
	"contact.created": "gave {holder} a contact by {channel}", "contact.updated": "changed a contact of {holder} by {channel}",
	"contact.deleted":   "deleted a contact of {holder}",
	"connector.created": "created {connector}", "connector.updated": "changed {connector}", "connector.deleted": "deleted {connector}",

	"slack.identity_bound":   "connected the Slack member {slack_user} to {user}, by {proof}",
	"slack.identity_unbound": "disconnected the Slack member {slack_user} from {user}",

	"team.created": "created the {visibility} team {team}", "team.updated": "changed the team {team}",
	"team.deleted": "deleted the team {team}", "team.member_added": "added {user} to {team}, as {role}", "team.member_removed": "removed {user} from {team}",
	"team.member_role_changed": "changed the role of {user} in {team} from {was} to {role}",
	"team.member_kept":         "kept {user} in {team}, whatever their sign-on groups",
	"team.join_requested":      "asked to join {team}", "team.join_declined": "ended the request of {user} to join {team}",
	"team.permission_granted": "granted {permission} to {team}", "team.permission_revoked": "revoked {permission} from {team}",

	"resource.owner_added": "made {team} an owner of {resource}", "resource.owner_removed": "removed {team} as an owner of {resource}",
	"resource.shared": "shared {resource} with {team}, to {level}", "resource.share_withdrawn": "withdrew the share of {team} in {resource}",
	"resource.subscribed": "subscribed {subscriber} to {resource}", "resource.unsubscribed": "unsubscribed {subscriber} from {resource}",
	"target.repointed": "re-pointed all references from {from} to {to}",

	"source.key_replaced": "replaced the key of {source}",

	"schedule.override_created": "put {user} on call for {schedule} from {start} to {end}",
	"schedule.override_updated": "changed an override of {schedule} to {user}, from {start} to {end}",
	"absence.created":           "recorded that {user} is away from {start} to {end}", "absence.deleted": "removed an absence of {user}",
	"absence.updated":           "changed an absence of {user}, to be from {start} to {end}",
	"schedule.override_deleted": "removed an override of {schedule}",
	"silence.created":           "silenced {matchers} until {ends_at}", "silence.updated": "changed the silence of {matchers}, to end {ends_at}",
	"silence.deleted": "deleted a silence",

	"incident.created":       "opened {incident}: {title}",
	"incident.update_posted": "posted an update to {incident}, as {status}", "incident.update_corrected": "corrected an update to {incident}",
	"incident.update_withdrawn": "withdrew an update to {incident}",
})

// optionalClauses end the sentence about an override, an absence or a silence that has the member.
var optionalClauses = map[string]string{"replaces": ", in place of {replaces}", "cover": ", with {cover} as cover", "during": ", in the hours of {during}"}

// withResourceTexts adds the usual sentences for every kind of resource that has none of its own.
func withResourceTexts(own map[events.Type]string) map[events.Type]string {
	texts := map[events.Type]string{}
	for _, kind := range projections.Kinds() {
		name := string(kind.Name)
		for suffix, verb := range map[string]string{".created": "created", ".updated": "changed", ".deleted": "deleted"} {
			texts[events.Type(name+suffix)] = verb + " {" + name + "}"
		}
	}
	maps.Copy(texts, own)
	return texts
}

// ChangeTypes lists the types of event that are changes.
func ChangeTypes() []events.Type { return slices.Sorted(maps.Keys(changeTexts)) }

var changeMember = regexp.MustCompile(`\{\w+\}`)

// Change describes an event that has been made public, for a reader who may see all of the account.
func (v For) Change(e events.Event) Change {
	view := Change{Event: NewEvent(v.State, e)}
	var members map[string]json.RawMessage
	_ = json.Unmarshal(view.Data, &members) // It has just been marshalled.
	members["holder"] = members["user"]
	if members["holder"] == nil {
		members["holder"] = members["team"]
	}
	template := changeTexts[e.Type]
	for _, member := range [...]string{"replaces", "cover", "during"} {
		if members[member] != nil && strings.Contains(template, "{end") {
			template += optionalClauses[member]
		}
	}
	text := changeMember.ReplaceAllStringFunc(template, func(name string) string { return v.changeValue(members[strings.Trim(name, "{}")]) })
	view.Text = view.Actor.Name + " " + text
	return view
}

func (v For) changeValue(member json.RawMessage) string {
	var (
		at       time.Time
		text     string
		target   events.Target
		matchers []events.Matcher
	)
	switch {
	case json.Unmarshal(member, &at) == nil:
		return v.When(at)
	case json.Unmarshal(member, &text) == nil:
		return lastName(v.State, text)
	case json.Unmarshal(member, &target) == nil:
		return lastName(v.State, target.ID)
	}
	_ = json.Unmarshal(member, &matchers) // A silence of whole sources has none.
	return "{" + strings.Join(each(matchers, events.Matcher.String), ", ") + "}"
}

// lastName returns an object's name, or its last name if it has been deleted. A text that is not an ID is returned unchanged.
func lastName(state *projections.State, id string) string {
	if team := routing.Describe(state, events.TeamID(id).Target()); team.Handle != "" {
		return "#" + team.Handle
	}
	if user := state.Users.Get(events.UserID(id)); user != nil {
		return user.Username
	}
	if resource := state.Resource(events.ResourceID(id)); resource != nil {
		return "the " + resource.Kind.Noun + " " + resource.Slug
	}
	if role := state.Roles.Get(events.RoleID(id)); role != nil {
		return "the role " + role.Slug
	}
	if connector := state.Connectors.Get(events.ConnectorID(id)); connector != nil {
		return "the connector " + connector.Slug
	}
	return id
}
