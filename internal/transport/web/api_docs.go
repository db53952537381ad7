package web

import (
	"cmp"
	"maps"
	"net/http"
	"path"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

func (a *App) apiDocRoutes() {
	a.page(apiDocsPath, apiIndex)
	a.page(apiDocsPath+"/{group}", apiGroup)
	a.page(apiDocsPath+"/types/{type}", apiType)
}

// operations groups the API's document by tag.
func (a *App) operations() map[string][]*huma.Operation {
	groups := map[string][]*huma.Operation{}
	paths := a.Document().Paths
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		item := paths[name]
		for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
			if op != nil && len(op.Tags) > 0 {
				groups[op.Tags[0]] = append(groups[op.Tags[0]], op)
			}
		}
	}
	return groups
}

func apiIndex(v pageRequest) (ui.Page, error) {
	groups := v.app.operations()
	return ui.Page{
		Title: "API docs", About: ui.Text("With a token, a program can do everything that these pages do."),
		Actions: []ui.Action{ui.Go("OpenAPI document", "/api/v1/openapi.json"), ui.Open("New token", profilePath+"/new-token").Primary()},
		Body: ui.Stack(ui.Card{Body: ui.Code(`curl ` + v.Links.Public("/api/v1/me") + ` -H "Authorization: Bearer $MUSTER_TOKEN"`)}, ui.Card{Body: ui.Table{
			Columns: []string{"Group", "For example", "Operations"},
			Rows: ui.Each(slices.Sorted(maps.Keys(groups)), func(group string) []ui.Node {
				return []ui.Node{ui.Title(group, below(apiDocsPath, group)), ui.Text(groups[group][0].Summary), ui.Text(ui.Number(len(groups[group])))}
			}),
		}}),
	}, nil
}

func apiGroup(v pageRequest) (ui.Page, error) {
	operations := v.app.operations()[v.path("group")]
	if operations == nil {
		return ui.Page{}, commands.Missing("group of operations")
	}
	return ui.Page{Title: v.path("group"), Parent: ui.Link{Label: "API docs", URL: apiDocsPath},
		Body: ui.Stack(ui.Each(operations, func(op *huma.Operation) ui.Node {
			tone := cmp.Or(map[string]ui.Tone{http.MethodGet: ui.Info, http.MethodDelete: ui.Bad}[op.Method], ui.Good)
			var facts []ui.Fact
			for _, p := range op.Parameters {
				facts = append(facts, fact(p.Name, ui.Inline(ui.Muted("in the "+p.In), text(p.Description))))
			}
			if op.RequestBody != nil {
				facts = append(facts, fact("Body", schemaOf(op.RequestBody.Content)))
			}
			for _, status := range slices.Sorted(maps.Keys(op.Responses)) {
				if status != "default" {
					facts = append(facts, fact("Response "+status, schemaOf(op.Responses[status].Content)))
				}
			}
			return ui.Card{Title: op.Summary, Body: ui.Stack(ui.Inline(ui.Badge(tone, op.Method), ui.Mono(op.Path)), ui.Facts(facts...))}
		})...)}, nil
}

func schemaOf(content map[string]*huma.MediaType) ui.Node {
	if media := content["application/json"]; media != nil && media.Schema != nil {
		return typeName(media.Schema)
	}
	return ui.Muted("empty")
}

func typeName(schema *huma.Schema) ui.Node {
	switch {
	case schema.Ref != "":
		return ui.To(path.Base(schema.Ref), below(apiDocsPath, "types", path.Base(schema.Ref)))
	case schema.Items != nil:
		return ui.Inline(ui.Muted("list of"), typeName(schema.Items))
	case len(schema.OneOf)+len(schema.AnyOf) > 0:
		return ui.Inline(append([]ui.Node{ui.Muted("one of")}, ui.Each(slices.Concat(schema.OneOf, schema.AnyOf), typeName)...)...)
	}
	return ui.Muted(cmp.Or(schema.Format, schema.Type, "JSON"))
}

func apiType(v pageRequest) (ui.Page, error) {
	schema := v.app.Document().Components.Schemas.Map()[v.path("type")]
	if schema == nil {
		return ui.Page{}, commands.Missing("type")
	}
	return ui.Page{Title: v.path("type"), Parent: ui.Link{Label: "API docs", URL: apiDocsPath}, Body: ui.Card{Body: ui.Table{
		Columns: []string{"Field", "Type", "Meaning"}, Empty: ui.Empty("No fields", "This is an empty object."),
		Rows: ui.Each(slices.Sorted(maps.Keys(schema.Properties)), func(name string) []ui.Node {
			return []ui.Node{ui.Mono(name), typeName(schema.Properties[name]), text(schema.Properties[name].Description)}
		}),
	}}}, nil
}
