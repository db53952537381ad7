package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	modeMerge, modePrune          = "merge", "prune"
	pressedBacktest, pressedApply = "backtest", "apply"
)

func (a *App) configRoutes() {
	a.page(configPath, func(v pageRequest) (ui.Page, error) {
		return ui.Page{Title: "Account", Tabs: v.accountTabs(), Body: ui.Card{Body: ui.Empty("Configuration as code",
			"Keep teams, sources, policies and schedules in a file. See what a change would do, and replay past alerts against it, before you apply it.",
			ui.Go("Export as YAML", configPath+".yaml"), ui.Go("Plan a change", configPath+"/plan").Primary())}}, nil
	})
	a.handle("GET "+configPath+".yaml", func(w http.ResponseWriter, v pageRequest) error {
		exported, err := config.Export(v.For.For)
		var yaml bytes.Buffer
		for _, warning := range exported.Warnings {
			fmt.Fprintln(&yaml, "#", strings.Join(strings.Fields(warning), " "))
		}
		err = cmp.Or(err, configfile.Write(&yaml, exported.Config))
		if err == nil {
			w.Header().Set("Content-Disposition", `attachment; filename="muster.yaml"`)
			httpapi.WriteCompressed(w, v.request, http.StatusOK, "application/yaml", yaml.Bytes())
		}
		return err
	})
	a.form(configPath+"/plan", func(v pageRequest) (editor, error) {
		return editor{
			title: "Plan a change", submit: "Plan", back: configPath, others: []ui.Option{{Value: pressedBacktest, Label: "Replay 30 days"}},
			fields: []form.Field{
				form.Area("config", "Configuration").Tall(16).Required().Example("teams:\n  - slug: soc\n    members: [ana]"),
				form.Choice("mode", "How to apply it", ui.Option{Value: modeMerge, Label: "Merge: change only the fields that it names"},
					ui.Option{Value: "replace", Label: "Replace what it lists: remove other fields and members"},
					ui.Option{Value: modePrune, Label: "Replace, and delete what it does not list"}),
			},
			save: v.configure,
		}, nil
	})
}

// noEnvironment leaves every variable unset, which keeps what is stored.
func noEnvironment(string) (string, error) { return "", nil }

func (v pageRequest) configure(input form.Input) (outcome, error) {
	if err := input.Check(); err != nil {
		return outcome{}, err
	}
	loaded, err := configfile.Read([]string{configfile.Stdin}, strings.NewReader(input.Text("config")), noEnvironment)
	var done outcome
	if loaded != nil {
		in := config.Request{Config: loaded.Document, Prune: input.Text("mode") == modePrune, Merge: input.Text("mode") == modeMerge}
		if err == nil {
			done, err = v.runConfig(in, input.Text("mode")+input.Text("config"))
		} else {
			// A dry run reports further errors in the parts that could be read.
			err = v.caller.DryRun(func(tx *commands.Tx) error { return errOnly(config.Apply(tx, in)) })
		}
		err = loaded.Locate(err)
	}
	if faults, ok := errors.AsType[configfile.Faults](err); ok {
		lines := ui.Each(faults, func(f configfile.Fault) string { return fmt.Sprintf("line %d: %s", f.Line, f.Cause) })
		err = commands.InvalidField("config", "%s", strings.Join(lines, "; "))
	}
	return done, err
}

// runConfig applies only a plan that has been shown for exactly this text.
func (v pageRequest) runConfig(in config.Request, typed string) (outcome, error) {
	var result config.Result
	apply := func(tx *commands.Tx) (_ config.Result, err error) {
		result, err = config.Apply(tx, in)
		return result, err
	}
	shown := func(result config.Result) string {
		changes, _ := json.Marshal(result.Changes) // It has only text.
		return typed + string(changes) + strings.Join(result.Effects, "\n")
	}
	switch v.request.PostForm.Get(form.Pressed) {
	case pressedBacktest:
		return v.backtest(in)
	case pressedApply:
		_, err := decidePlanned(v, apply, shown)
		if question, asked := errors.AsType[*unconfirmedError](err); asked {
			return offerPlan(result, question, "Nothing was applied, since the plan is not the one that was shown. Read this one first."), nil
		}
		return outcome{answer: plan("Applied", result)}, err
	}
	run, err := v.dryRun(func(tx *commands.Tx) error { return errOnly(apply(tx)) })
	return offerPlan(result, &unconfirmedError{run.Losses, shown(result)}, "Nothing has changed yet."), err
}

func offerPlan(result config.Result, question *unconfirmedError, advice string) (done outcome) {
	if len(result.Changes) > 0 {
		done = question.warning(advice)
		done.others = []ui.Option{{Value: pressedApply, Label: "Apply this plan"}}
	}
	result.Secrets = nil
	done.answer = plan("What would change", result)
	return done
}

func (v pageRequest) backtest(in config.Request) (outcome, error) {
	run, err := v.app.Backtests.Prepare(v.For, v.app.Env, v.caller, in, "")
	if err != nil {
		return outcome{}, err
	}
	v.extendDeadline(queries.MaxBacktest + time.Minute)
	backtest, err := run(v.ctx(), func(int, int) {})
	return outcome{answer: backtestResult(backtest)}, err
}

func plan(title string, result config.Result) ui.Node {
	tones := map[config.Action]ui.Tone{config.Create: ui.Good, config.Update: ui.Info, config.Delete: ui.Bad}
	return ui.Stack(
		ui.If(len(result.Secrets) > 0, ui.Card{Title: "Copy these now; they are not shown again",
			Body: ui.Stack(ui.Each(result.Secrets, func(s config.Secret) ui.Node {
				return ui.Stack(ui.Text(s.Kind+" "+s.Name), ui.Code(s.Value))
			})...)}),
		ui.Card{Title: title, Body: ui.Table{
			Columns: []string{"Change", "Fields"}, Empty: ui.Empty("Nothing", "The account matches this configuration."),
			Rows: ui.Each(result.Changes, func(c config.Change) []ui.Node {
				return []ui.Node{ui.Inline(ui.Badge(tones[c.Action], ui.Label(c.Action)), ui.Muted(c.Kind), ui.Strong(c.Name)),
					ui.Lines(ui.Each(c.Fields, func(f config.FieldChange) ui.Node { return ui.Mono(f.String()) })...)}
			}),
		}},
		ui.If(len(result.Effects) > 0, ui.Card{Title: "Effects", Body: ui.Bullets(ui.Each(result.Effects, text)...)}),
	)
}

func backtestResult(b views.Backtest) ui.Node {
	change := func(from, to int) string { return ui.Number(from) + " → " + ui.Number(to) }
	return ui.Stack(
		ui.Figures(ui.Figure{Name: "Alerts that change", Value: ui.Number(b.Changed) + " of " + ui.Number(b.Alerts)},
			ui.Figure{Name: "Pages", Value: change(b.Present.Pages, b.Proposed.Pages)},
			ui.Figure{Name: "At night", Value: change(b.Present.NightPages, b.Proposed.NightPages)},
			ui.Figure{Name: "Reach nobody", Value: change(b.Present.Unroutable, b.Proposed.Unroutable)}),
		ui.If(len(b.People) > 0, ui.Card{Body: ui.Table{Columns: []string{"Who", "Pages", "At night"}, Rows: ui.Each(b.People, func(p views.PagesOf) []ui.Node {
			return []ui.Node{ui.Text(p.Name), ui.Text(change(p.Present.Pages, p.Proposed.Pages)), ui.Text(change(p.Present.NightPages, p.Proposed.NightPages))}
		})}}),
		ui.If(len(b.UnreachedAlerts) > 0, ui.Card{Title: "Would reach nobody", Body: ui.Bullets(ui.Each(b.UnreachedAlerts, func(a views.LostAlert) ui.Node {
			return ui.Inline(ui.To(a.Summary, below(alertsPath, a.ID)), ui.Muted(ui.Words(a.Reason)))
		})...)}),
		ui.Fold("What the replay assumes", false, ui.Bullets(ui.Each(b.Assumptions, text)...)),
	)
}
