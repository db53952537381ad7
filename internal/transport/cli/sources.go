package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) sources() *cobra.Command {
	sources := kind[views.Source]{noun: "source", path: "sources", argument: "SOURCE", sample: "prometheus", details: a.showSource}
	showKey := func(s views.Source) {
		a.say("The key of the source %s is shown only now:", s.Slug)
		a.say("%s", s.Key)
	}
	var in commands.NewSource
	create := command("create SLUG", "Create a source, and show its key", "muster source create prometheus --target team:soc --sla gold",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/sources", in, showKey)
		})
	sourceFlags(create, &in.SourceFields)

	var changes commands.SourceChanges
	update := sources.update(a, "muster source update prometheus --target team:platform", &changes)
	sourceFlags(update, &changes.SourceFields)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")

	replaceKey := command("replace-key SOURCE", "Give a source a new key, and revoke the old key", "muster source replace-key prometheus",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("sources", args[0], "key"), nil, showKey)
		})
	mapWord := command("map-word SOURCE WORD MEANING", "Say which severity or state one of a sender's words stands for",
		"muster source map-word prometheus blocker critical\nmuster source map-word backups 'all clear' resolved",
		func(ctx context.Context, args []string) error {
			in := commands.WordMeaning{Word: args[1], Meaning: events.Meaning(args[2])}
			return call(ctx, a, http.MethodPost, client.Path("sources", args[0], "words"), in, func(s views.Source) {
				a.say("The words of the source %s: %s", s.Slug, describeWords(s.Words))
			})
		})
	list, query := listing[views.Source]{
		use: "list", short: "List sources", example: "muster source list", path: fixedPath("sources"),
		empty: "No sources. Create one with: muster source create SLUG --target team:TEAM",
		columns: []column[views.Source]{
			{"SOURCE", func(s views.Source) string { return s.Slug }},
			{"TARGETS", func(s views.Source) string { return names(s.Targets...) }},
			{"POLICY", func(s views.Source) string { return name(s.Policy) }},
			{"SLA", func(s views.Source) string { return name(s.SLA) }},
			{"OWNERS", func(s views.Source) string { return owners(s.Ownership) }},
		},
	}.command(a)
	resourceListFlags(list, query)
	rejections, _ := listing[views.Rejection]{
		use: "rejections SOURCE", short: "Show a source's last rejected messages; --json has the whole bodies", example: "muster source rejections prometheus",
		path: subPath("sources", "rejections"), empty: "Nothing has been rejected.",
		columns: []column[views.Rejection]{
			{"TIME", func(r views.Rejection) string { return formatTime(r.At) }},
			{"SENT TO", func(r views.Rejection) string { return r.SentTo }},
			{"REASON", func(r views.Rejection) string { return r.Reason }},
			{"BODY", func(r views.Rejection) string { return shorten(strings.Join(strings.Fields(r.Body), " "), 80) }},
		},
	}.command(a)
	return group("source", "sources", "Manage the producers of alerts",
		append(sources.ownershipCommands(a), create, list, sources.show(a), update, replaceKey, mapWord, rejections, sources.delete(a))...)
}

func sourceFlags(cmd *cobra.Command, fields *commands.SourceFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the source's name")
	textFlag(cmd, &fields.Description, "description", "string", "what sends these alerts")
	listFlag(cmd, &fields.Owners, "owner", "team", "an owning team")
	listFlag(cmd, &fields.Targets, "target", "target", "who is paged, such as team:soc or user:ana")
	textFlag(cmd, &fields.Policy, "policy", "slug", "the escalation policy that its alerts follow")
	textFlag(cmd, &fields.SLA, "sla", "slug", "the SLA for its alerts")
	textFlag(cmd, &fields.AcknowledgeTimeout, "acknowledge-timeout", "duration", "how long an acknowledgement lasts before the alert pages again")
	textFlag(cmd, &fields.PageAfter, "page-after", "duration", "page only for alerts that stay open this long")
	textFlag(cmd, &fields.KeepOpenFor, "keep-open-for", "duration", "how long an alert must stay resolved before the resolution takes effect")
	listFlag(cmd, &fields.Notify, "notify", "team", "a team whose shared channels get a copy of each alert")
	jsonFlag(cmd, &fields.Routes, "routes", "[]", "all of the source's routes")
	textFlag(cmd, &fields.TeamLabel, "team-label", "label", "the label whose value names the team to page")
	jsonFlag(cmd, &fields.Mapping, "mapping", "{}", "where to find an alert's fields in a custom request body")
	pairsFlag(cmd, &fields.Words, "word", "a sender's word, and its severity or state; replaces the existing ones")
	jsonFlag(cmd, &fields.Message, "message", "{}", "the title and body templates for its alerts' messages")
	listFlag(cmd, &fields.GroupBy, "group-by", "label", "a label to group alerts by; only one alert in each group pages")
	textFlag(cmd, &fields.GroupWait, "group-wait", "duration", "how long a group's first page waits")
	jsonFlag(cmd, &fields.Inhibitions, "inhibitions", "[]", "all of the source's inhibitions")
	textFlag(cmd, &fields.Heartbeat, "heartbeat", "duration", "the longest time that may pass without a ping")
	numberFlag(cmd, &fields.Quota, "quota", "how many alerts the source may send in a minute; 0 for no limit")
	numberFlag(cmd, &fields.MaxOpenAlerts, "max-open-alerts", "the open alert limit, past which new alerts are refused (default 100000)")
}

func describeRoute(number int, route views.Route) string {
	var destinations []string
	if len(route.Targets) > 0 {
		destinations = append(destinations, names(route.Targets...))
	}
	if route.Policy != nil {
		destinations = append(destinations, "policy "+name(route.Policy))
	} else if route.Mute {
		destinations = append(destinations, "muted")
	}
	to := cmp.Or(strings.Join(destinations, ", "), "the usual targets")
	when := strings.TrimSpace("{" + strings.Join(route.Matchers, ", ") + "} " + describeHours(route.Hours, "and"))
	text := fmt.Sprintf("%d. %s → %s", number, when, to)
	delay := func(d *events.Duration) string {
		if d == nil {
			return ""
		}
		return d.String()
	}
	for _, setting := range [...][2]string{
		{"SLA", name(route.SLA)}, {"held", describeHours(views.Hours{During: route.HoldDuring, Outside: route.HoldOutside}, "or")},
		{"page after", delay(route.PageAfter)}, {"keep open for", delay(route.KeepOpenFor)}, {"notify", names(route.Notify...)},
	} {
		if setting[1] != "" {
			text += ", " + setting[0] + " " + setting[1]
		}
	}
	if route.Continue {
		text += ", and continue"
	}
	return text
}

func describeWords(meanings map[string]events.Meaning) string {
	var list []string
	for _, word := range slices.Sorted(maps.Keys(meanings)) {
		list = append(list, word+"="+string(meanings[word]))
	}
	return strings.Join(list, ", ")
}

func (a *app) showSource(s views.Source) {
	var routes, inhibitions, mapping, quota, unknown string
	for _, w := range s.UnknownWords {
		unknown += fmt.Sprintf("%s %q\n", w.Field, w.Word)
	}
	for i, route := range s.Routes {
		routes += describeRoute(i+1, route) + "\n"
	}
	for _, rule := range s.Inhibitions {
		inhibitions += fmt.Sprintf("{%s} holds {%s} with equal %v\n", strings.Join(rule.When, ", "), strings.Join(rule.Hold, ", "), rule.Equal)
	}
	if s.Mapping != nil {
		data, _ := json.Marshal(s.Mapping) // It was read from JSON.
		mapping = string(data)
	}
	if s.Quota > 0 {
		quota = count(s.Quota, "alert") + " a minute"
	}
	message := cmp.Or(s.Message, &events.MessageTemplates{})
	heartbeat := formatDuration(s.Heartbeat)
	if s.HeartbeatMissed {
		heartbeat += ", missed"
	}
	if s.Heartbeat != nil && s.PingedAt != nil {
		heartbeat += "; last ping " + formatTime(*s.PingedAt)
	}
	a.printFields(field{"Source", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
		field{"Routes", routes}, field{"Team label", s.TeamLabel}, field{"Targets", names(s.Targets...)}, field{"Policy", name(s.Policy)}, field{"SLA", name(s.SLA)},
		field{"Notify", names(s.Notify...)}, field{"Page after", formatDuration(s.PageAfter)}, field{"Keep open for", formatDuration(s.KeepOpenFor)},
		field{"Acknowledge timeout", formatDuration(s.AcknowledgeTimeout)}, field{"Mapping", mapping},
		field{"Words", describeWords(s.Words)}, field{"Unknown words", unknown},
		field{"Message title", message.Title}, field{"Message body", message.Body},
		field{"Group by", strings.Join(s.GroupBy, ", ")}, field{"Group wait", formatDuration(s.GroupWait)}, field{"Inhibitions", inhibitions},
		field{"Heartbeat", heartbeat}, field{"Quota", quota}, field{"Open alert limit", fmt.Sprint(s.MaxOpenAlerts)},
		field{"Owners", owners(s.Ownership)}, field{"NATS subject", s.Subject})
}
