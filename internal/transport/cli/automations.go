package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) automations() *cobra.Command {
	automations := kind[views.Automation]{noun: "automation", path: "automations", argument: "AUTOMATION", sample: "open-ticket", details: a.showAutomation}
	common := resourceCommands(a, automations, resourceHelp[views.Automation]{
		create: "--request-url https://tickets.example.org/api --header Authorization=@token.txt --body @body.json --save ticket=id",
		update: "--matcher severity=critical",
		next: func(s views.Automation) string {
			return "To see its request, run: muster automation preview " + s.Slug + " last"
		},
		columns: []column[views.Automation]{
			{"AUTOMATION", func(s views.Automation) string { return s.Slug }},
			{"ON", func(s views.Automation) string { return commands.OneOf(s.On) }},
			{"TO", func(s views.Automation) string { return s.Origin }},
			{"STATE", automationState},
			{"PENDING", func(s views.Automation) string { return strconv.Itoa(s.Pending) }},
			{"OWNERS", func(s views.Automation) string { return owners(s.Ownership) }},
		},
	}, automationFlags)
	preview := a.automationTrial("preview", "Show the request that an automation would make for an alert, and send nothing", a.showAutomationRequest)
	run := a.automationTrial("run", "Send an automation's request for an alert, as after a failure", func(r views.AutomationRequest) {
		a.say("Queued the request. Its outcome will be on the timeline of the alert %s.", r.AlertID)
	})
	return group("automation", "automations", "Manage automations, which send HTTP requests on the events of alerts", append(common, preview, run)...)
}

func (a *app) automationTrial(verb, short string, show func(views.AutomationRequest)) *cobra.Command {
	var in commands.AutomationTrial
	cmd := command(verb+" AUTOMATION ALERT", short, "muster automation "+verb+" open-ticket last", func(ctx context.Context, args []string) error {
		in.Alert = events.AlertID(args[1])
		// A preview is a POST that changes nothing, so it has no dry run.
		if verb == "preview" {
			a.dryRun = false
		}
		return call(ctx, a, http.MethodPost, client.Path("automations", args[0], verb), in, show)
	})
	onFlag(cmd, "event", "type", "the event to suppose (default: the first that the automation runs on)", func(value string) { in.Event = events.Type(value) })
	return cmd
}

func automationFlags(cmd *cobra.Command, in *commands.AutomationChanges) **string {
	commonFlags(cmd, &in.Name, &in.Owners)
	textFlag(cmd, &in.Description, "description", "string", "what it is for")
	switchFlag(cmd, &in.Once, "once", "send nothing more for an alert once a value has been saved on it")
	switchFlag(cmd, &in.Disabled, "disabled", "send nothing for now")
	listFlag(cmd, &in.On, "on", "type", "a type of event, such as alert.resolved (default alert.triggered)")
	listFlag(cmd, &in.Sources, "source", "slug", "run only on the alerts of this source")
	repeatedFlag(cmd, &in.Matchers, "matcher", "matcher", "run only on the alerts that pass it; replaces the existing matchers",
		func(value string) (string, error) { return value, nil })
	textFlag(cmd, &in.Method, "method", "string", "POST (the default), PUT, PATCH or DELETE")
	// --url is the server's.
	textFlag(cmd, &in.URL, "request-url", "template", "where the request goes")
	cmd.Flags().Var(funcFlag{"name=value", func(pair string) error { return addHeader(&in.Headers, pair) }}, "header",
		"a header, whose value can be @FILE; replaces the existing headers, and an empty value keeps the stored one; can be repeated")
	cmd.Flags().Var(funcFlag{"JSON", func(value string) error {
		text, err := valueOrFile(value)
		if err == nil && value != "" && strings.TrimSpace(string(text)) == "" {
			return errors.New("it is empty; to send the whole alert, write --body ''")
		}
		// The body goes as text, so that the position of a mistake is its position in the file.
		in.Body, _ = json.Marshal(string(text))
		return err
	}}, "body", "the template of the body, as JSON or @FILE")
	pairsFlag(cmd, &in.Save, "save", "a name for a value, and its path in the reply; replaces the existing ones")
	return &in.Slug
}

// addHeader also takes a header as curl does, with a colon. A name can have neither a colon nor an equals sign.
func addHeader(headers *map[string]string, pair string) error {
	if *headers == nil {
		*headers = map[string]string{}
	}
	if pair == "" {
		return nil
	}
	at := strings.IndexAny(pair, "=:")
	if at < 0 {
		return errors.New("write it as name=value")
	}
	value, err := valueOrFile(strings.TrimSpace(pair[at+1:]))
	(*headers)[pair[:at]] = strings.TrimSpace(string(value))
	return err
}

func automationState(s views.Automation) string {
	switch {
	case s.Disabled:
		return "disabled"
	case s.Failure != nil:
		return "failing"
	}
	return "enabled"
}

func (a *app) showAutomation(s views.Automation) {
	var failure string
	if s.Failure != nil {
		failure = s.Failure.Detail + ", since " + formatTime(s.Failure.Since)
	}
	a.printFields(field{"Automation", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
		field{"State", automationState(s)}, field{"Failure", failure}, field{"Pending", strconv.Itoa(s.Pending)},
		field{"On", commands.OneOf(s.On)}, field{"Sources", names(s.Sources...)}, field{"Matchers", strings.Join(s.Matchers, ", ")},
		field{"Request", s.Method + " " + cmp.Or(s.URL, s.Origin)}, field{"Headers", headerNames(s.Headers)}, field{"Body", automation.Indent(s.Body)},
		field{"Save", pairs(s.Save)}, field{"Owners", owners(s.Ownership)})
}

func (a *app) showAutomationRequest(r views.AutomationRequest) {
	var request string
	if r.URL != "" {
		request = r.Method + " " + r.URL
	}
	a.printFields(field{"Event", string(r.Event)}, field{"Not sent", r.NotSent}, field{"Request", request},
		field{"Headers", headerNames(r.Headers)}, field{"Body", automation.Indent(r.Body)})
}

func headerNames(headers map[string]string) string {
	return strings.Join(slices.Sorted(maps.Keys(headers)), ", ")
}

func savedValues(alert views.Alert) string {
	return lines(alert.Saved, func(_ int, saved views.SavedValue) string { return saved.Name + ": " + saved.Value })
}
