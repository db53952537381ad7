package slackapp

import (
	"context"
	"html"
	"regexp"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

const usage = `/muster page TARGET [severity:critical] WHAT IS WRONG: pages @someone, team:db or schedule:primary
/muster alerts: lists the open alerts
/muster oncall [SCHEDULE]: says who is on call
/muster connect: connects you to another Muster account
/muster disconnect: stops you from acting as your Muster account`

var (
	// Slack writes a mention or a link as <target|label>, and escapes the rest.
	markup         = regexp.MustCompile(`<([^<>|]*)(?:\|([^<>]*))?>`)
	severityOption = regexp.MustCompile(`(?i)(?:^|\s)severity[:=](\S+)`)
	groupMention   = regexp.MustCompile(`^<!subteam\^(\w+)(?:\|[^<>]*)?>$`)
	mention        = regexp.MustCompile(`^<@([UW][A-Z0-9]{1,30})(?:\|[^<>]*)?>$`)
)

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	end := strings.IndexFunc(text, unicode.IsSpace)
	if strings.HasPrefix(text, "<") {
		end = strings.IndexByte(text, '>') + 1
	}
	if end <= 0 {
		return text, ""
	}
	return text[:end], strings.TrimSpace(text[end:])
}

// asTyped undoes Slack's markup and escaping.
func asTyped(text string) string {
	return html.UnescapeString(markup.ReplaceAllStringFunc(text, func(found string) string {
		parts := markup.FindStringSubmatch(found)
		target, label := parts[1], parts[2]
		switch {
		case label == "":
			return target
		case strings.HasPrefix(target, "@"), strings.HasPrefix(target, "#"):
			return target[:1] + label
		}
		return label
	}))
}

func (w workspace) slashTask(ctx context.Context, r request) task {
	verb, rest := cutWord(r.Text)
	answers := func(reply answer) task { return func(*commands.Tx) (answer, error) { return reply, nil } }
	switch strings.ToLower(verb) {
	case "page":
		return w.pageTask(ctx, rest)
	case "alerts", "list":
		return w.readTask(listAlerts)
	case "oncall", "on-call", "who":
		return w.readTask(func(reader views.For) (slackapi.Message, error) { return listOnCall(reader, asTyped(rest)) })
	case "connect":
		return func(tx *commands.Tx) (answer, error) {
			return w.offerLink(r, "You act as "+tx.Access.User().Username+" in Muster. To be someone else, open this link while signed in as them."), nil
		}
	case "disconnect":
		return func(tx *commands.Tx) (answer, error) {
			return says("You no longer act as " + tx.Access.User().Username + " in Muster."), tx.UnbindSlack(commands.Self, r.Member)
		}
	case "", "help":
		return answers(says(usage))
	}
	return answers(says("There is no such command. Try one of these:\n" + usage))
}

func (w workspace) readTask(read func(views.For) (slackapi.Message, error)) task {
	return func(tx *commands.Tx) (answer, error) {
		reader, err := w.reader(tx)
		return func() slackapi.Message {
			message, err := read(reader)
			if err != nil {
				return refused(err)()
			}
			return message
		}, err
	}
}

func (w workspace) pageTask(ctx context.Context, text string) task {
	target, rest := cutWord(text)
	var member events.SlackUserID
	if match := mention.FindStringSubmatch(target); match != nil {
		member = events.SlackUserID(match[1])
		w.identify(ctx, member)
	}
	var alert commands.Alert
	if option := severityOption.FindStringSubmatch(rest); option != nil {
		alert.Severity, rest = option[1], strings.Replace(rest, option[0], "", 1)
	}
	alert.Summary = strings.TrimSpace(asTyped(rest))
	// With the target in the key, the same words to someone else are another alert.
	alert.Key = strings.ToLower(asTyped(target)) + " " + alert.Summary
	return func(tx *commands.Tx) (answer, error) {
		name, known := targetName(tx, w.member(member), asTyped(target))
		names := []string{name}
		if group := groupMention.FindStringSubmatch(target); group != nil {
			names = schedulesOf(tx, events.SlackGroupID(group[1]))
			known = len(names) > 0
		}
		if alert.Summary == "" {
			return says("Nobody was paged. Say whom to page and what is wrong, as in: /muster page team:db The primary is down"), nil
		} else if !known {
			return says("Nobody was paged. Muster does not know who that is in Slack; give their username, as in: /muster page user:ana"), nil
		}
		receipt, err := tx.PageByHand(names, alert)
		if err != nil {
			return nil, err
		}
		message := slackapi.NewMessage(pagedText(tx, receipt))
		message.AddLinks(summary.Link{Label: "Open", URL: w.app.Links.Alert(receipt.Alert)})
		return func() slackapi.Message { return message }, nil
	}
}

// schedulesOf returns the schedules that a user group follows, as targets.
func schedulesOf(tx *commands.Tx, group events.SlackGroupID) (names []string) {
	for schedule := range tx.State.Schedules.After("") {
		if schedule.SlackUserGroup == group && tx.Access.SeesResource(events.ResourceID(schedule.ID)) {
			names = append(names, "schedule:"+schedule.Slug)
		}
	}
	return names
}

// targetName returns a target as commands take it. A bare word is a username, or else a team's or a schedule's slug.
func targetName(tx *commands.Tx, member commands.SlackMember, typed string) (name string, known bool) {
	if member.ID != "" {
		user := tx.State.SlackUser(member.Connector, member.ID)
		if user == nil || !tx.Access.SeesUser(user.ID) {
			return "", false
		}
		return "user:" + user.Username, true
	}
	if _, isTarget := routing.ParseName(typed); isTarget {
		return typed, true
	}
	for _, kind := range []events.TargetType{events.TargetUser, events.TargetTeam, events.TargetSchedule} {
		if target, exists := (routing.Name{Type: kind, Ref: typed}).Recall(tx.State); exists && tx.Access.SeesTarget(target) {
			return string(kind) + ":" + typed, true
		}
	}
	return typed, true
}

func pagedText(tx *commands.Tx, receipt commands.Receipt) string {
	alert := tx.State.Alerts.Get(receipt.Alert)
	targets := views.For{Lookup: tx.Lookup}.Names(alert.Targets)
	switch {
	case receipt.Effect == routing.EffectRepeated && !alert.RaisedAt.Equal(tx.Now()):
		return "Nobody was paged again. You already have an open alert with these words, for " + targets + "."
	case alert.Unroutable != "" || alert.Fallback != (events.Target{}):
		return "The alert is open, but it reaches nobody in " + targets + ". Open it to see why."
	case alert.Held():
		return "The alert is open, but its pages are held back. Open it to see why."
	}
	return "Paging " + targets + ", as " + string(alert.Severity) + "."
}
