package config

import (
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/channels"
)

// Schema describes both forms of a member.
func (Member) Schema(registry huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{
		{Type: huma.TypeString, Description: "A username"}, huma.SchemaFromType(registry, reflect.TypeFor[memberObject]()),
	}}
}

// JSONSchema returns the schema of a file, for editors.
func JSONSchema() ([]byte, error) {
	registry := huma.NewMapRegistry("#/$defs/", huma.DefaultSchemaNamer)
	schema := huma.SchemaFromType(registry, reflect.TypeFor[Document]())
	ExpandDescriptions(registry)
	schema.Title = "Muster configuration"
	schema.Extensions = map[string]any{
		"$schema": "https://json-schema.org/draft/2020-12/schema", "$defs": registry.Map(),
		// A file may keep its anchors under such keys, and name its schema.
		"patternProperties": map[string]bool{`^(x-|\$schema$)`: true},
	}
	return json.MarshalIndent(schema, "", "  ")
}

// ExpandDescriptions puts the names of the channels and the providers into the descriptions of fields, which a struct tag cannot compute.
func ExpandDescriptions(registry huma.Registry) {
	for _, schema := range registry.Map() {
		for _, property := range schema.Properties {
			property.Description = channels.ExpandNames(property.Description)
		}
	}
}
