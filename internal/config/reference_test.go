package config_test

import (
	"cmp"
	"flag"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

var update = flag.Bool("update", false, "rewrite the reference in docs")

const referenceIntro = `<!-- Generated from the code by make generate. Do not edit. -->
# Configuration reference

This page lists every field of a configuration file. [Configuration as code](configuration.md) shows how to export, plan and apply one.
The API takes the same fields. A field is optional unless it is marked as required.
`

// commonFields have the same meaning wherever they are, and so have no description of their own.
var commonFields = map[string]string{
	"slug": "Its name in URLs, commands and other items", "name": "The name that people see", "description": "Free text",
}

func TestReferenceIsUpToDate(t *testing.T) {
	var page strings.Builder
	page.WriteString(referenceIntro)
	for key, section := range config.Fields(reflect.ValueOf(config.Document{})) {
		fmt.Fprintf(&page, "\n## %s\n\n| Field | Type | Meaning |\n| --- | --- | --- |\n", key)
		writeFields(t, &page, key, "", section.Type().Elem())
	}
	testkit.Generated(t, "../../docs/configuration-reference.md", page.String(), *update)
}

func writeFields(t *testing.T, page *strings.Builder, section, prefix string, item reflect.Type) {
	for _, field := range reflect.VisibleFields(item) {
		if field.Anonymous {
			continue
		}
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		typeName, suffix, inner := describeType(field.Type)
		if options == "" {
			typeName += ", required"
		}
		meaning := channels.ExpandNames(cmp.Or(field.Tag.Get("doc"), commonFields[name]))
		if meaning == "" {
			t.Errorf("%s.%s%s has no doc tag", section, prefix, name)
		}
		if example := field.Tag.Get("example"); example != "" {
			meaning += ". Example: `" + example + "`"
		}
		fmt.Fprintf(page, "| `%s%s` | %s | %s |\n", prefix, name, typeName, strings.ReplaceAll(meaning, "|", `\|`))
		if inner != nil {
			writeFields(t, page, section, prefix+name+suffix, inner)
		}
	}
}

// describeType also returns the struct inside the type, if there is one, and what separates its fields from the name.
func describeType(t reflect.Type) (name, suffix string, inner reflect.Type) {
	switch t.Kind() {
	case reflect.Pointer:
		return describeType(t.Elem())
	case reflect.Slice:
		_, _, inner = describeType(t.Elem())
		return "list", "[].", inner
	case reflect.Map:
		_, _, inner = describeType(t.Elem())
		return "map", ".KEY.", inner
	case reflect.Bool:
		return "boolean", "", nil
	case reflect.Int:
		return "number", "", nil
	default:
		if t.Kind() == reflect.Struct && t != reflect.TypeFor[commands.Clearable]() {
			return "object", ".", t
		}
		return "string", "", nil
	}
}
