package web

import (
	"strings"

	"github.com/muster-oncall/muster/internal/doctor"
	"github.com/muster-oncall/muster/internal/web/ui"
)

func (a *App) doctorRoutes() { a.page(doctorPath, findings) }

func findings(v visit) (ui.Page, error) {
	all := doctor.Examine(v.For.For, v.app.Doctor)
	found, pager := counted(v, all)
	return ui.Page{Title: "Doctor", About: ui.Text("What would make a page go missing, found before it does."), Body: ui.Stack(ui.Card{
		Title: ui.Count(len(all), "finding"),
		Body: ui.Table{
			Columns: []string{"Finding", "About", "Level"}, Empty: ui.Empty("Nothing is wrong", "Every source, policy and schedule that you can see leads to someone."),
			Rows: ui.Each(found, func(f doctor.Finding) []ui.Node {
				return []ui.Node{ui.Lines(ui.Strong(f.Text), ui.Muted(ui.Sentence(f.Cost)), fix(f.Fix)), v.ref(f.Subject), ui.Status(f.Level)}
			}),
		},
	}, pager)}, nil
}

// fix sets the command apart from the advice before it.
func fix(advice string) ui.Node {
	before, command, found := strings.Cut(advice, "muster ")
	if !found {
		return ui.Text(ui.Sentence(advice))
	}
	return ui.Inline(text(ui.Capital(before)), ui.Tag("muster "+command))
}
