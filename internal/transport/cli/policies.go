package cli

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) policies() *cobra.Command {
	policies := kind[views.Policy]{noun: "policy", path: "policies", argument: "POLICY", sample: "payments", details: func(p views.Policy) {
		a.printFields(field{"Policy", p.Slug}, field{"ID", string(p.ID)}, field{"Name", p.Name}, field{"Description", p.Description},
			field{"Steps", lines(p.Steps, describeStep)}, field{"Repeat", count(p.Repeat, "time")}, field{"Then", whenExhausted(p)},
			field{"Owners", owners(p.Ownership)})
	}}
	cmd := group("policy", "policies", "Manage escalation policies", resourceCommands(a, policies, resourceHelp[views.Policy]{
		create: `--step "schedule:primary wait=10m" --step team:payments`, update: "--repeat 2",
		next: func(p views.Policy) string {
			return "To use it, create or update a source or a team with --policy " + p.Slug
		},
		columns: []column[views.Policy]{
			{"POLICY", func(p views.Policy) string { return p.Slug }},
			{"STEPS", func(p views.Policy) string {
				steps := lines(p.Steps, func(_ int, step views.Step) string { return names(step.Targets...) })
				return strings.ReplaceAll(strings.TrimSpace(steps), "\n", " → ")
			}},
			{"REPEAT", func(p views.Policy) string { return strconv.Itoa(p.Repeat) }},
			{"OWNERS", func(p views.Policy) string { return owners(p.Ownership) }},
		},
	}, func(cmd *cobra.Command, in *commands.PolicyChanges) **string {
		commonFlags(cmd, &in.Name, &in.Owners)
		textFlag(cmd, &in.Description, "description", "string", "a description")
		repeatedFlag(cmd, &in.Steps, "step", "step",
			"a step's targets, and any of wait=5m, in-turn, round-robin and require-all; replaces the existing steps", parseStep)
		numberFlag(cmd, &in.Repeat, "repeat", "how many more times to go through the steps")
		switchFlag(cmd, &in.FallbackWhenExhausted, "fallback-when-exhausted", "page the account's fallback when the last round goes unanswered")
		return &in.Slug
	})...)
	cmd.AddCommand(a.repoint("policy", "policies", "muster policy repoint payments policy:platform"))
	return cmd
}

func parseStep(text string) (step commands.NewStep, _ error) {
	for _, word := range words(text) {
		mode := step.Mode
		normalized := strings.ReplaceAll(strings.ToLower(word), "-", "_")
		name, value, isSetting := strings.Cut(normalized, "=")
		switch {
		case name == "wait" && isSetting:
			step.Wait = commands.Given(value)
		case name == "mode":
			step.Mode = events.StepMode(value)
		case name == string(events.ModeInTurn) || name == string(events.ModeRoundRobin):
			step.Mode = events.StepMode(name)
		case name == "require_all" && !isSetting:
			step.RequireAll = true
		case isSetting || !strings.ContainsAny(word, ":#@"):
			return step, fmt.Errorf("%q is neither a target, such as team:soc, nor one of wait=5m, in-turn, round-robin and require-all", word)
		default:
			step.Targets = append(step.Targets, word)
		}
		if mode != "" && mode != step.Mode {
			return step, fmt.Errorf("a step has one mode, and this has both %s and %s", mode, step.Mode)
		}
	}
	return step, nil
}

func describeStep(number int, step views.Step) string {
	how := map[events.StepMode]string{events.ModeInTurn: ", one after the other", events.ModeRoundRobin: ", one of them"}[step.Mode]
	if step.RequireAll {
		how = ", who must each acknowledge"
	}
	return fmt.Sprintf("%d. %s%s; then wait %s", number, names(step.Targets...), how, step.Wait)
}

func whenExhausted(p views.Policy) string {
	if p.FallbackWhenExhausted {
		return "the account's fallback"
	}
	return ""
}
