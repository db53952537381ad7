package api

import (
	"context"
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/views"
)

// newSchemas keeps a document's User, Team and the like apart from the views of the same names.
func newSchemas() huma.Registry {
	return huma.NewMapRegistry("#/components/schemas/", func(t reflect.Type, hint string) string {
		for t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.PkgPath() == reflect.TypeFor[config.Document]().PkgPath() {
			return "Config" + t.Name()
		}
		return huma.DefaultSchemaNamer(t, hint)
	})
}

func (a *API) configRoutes() {
	read(a, route{pattern: "GET /config", summary: "Export the account's directory and configuration, without secrets"},
		func(_ context.Context, v views.For, _ *nothing) (config.Exported, error) {
			return config.Export(v)
		})

	read(a, route{pattern: "GET /config/schema", summary: "Show the JSON Schema of a configuration file"},
		func(context.Context, views.For, *nothing) (json.RawMessage, error) { return config.JSONSchema() })

	write(a, route{pattern: "POST /config/apply", summary: "Make the account match a document, all at once or not at all; a dry run is the plan"},
		func(tx *commands.Tx, _ views.For, in *struct{ Body config.Request }) (config.Result, error) {
			return config.Apply(tx, in.Body)
		})
}
