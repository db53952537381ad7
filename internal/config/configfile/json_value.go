package configfile

import (
	"encoding/json"
	"reflect"
	"strings"

	"github.com/muster-oncall/muster/internal/automation"
)

// jsonValue is the type of a field that holds any JSON. A file has it as YAML, or as the text of the JSON.
var jsonValue = reflect.TypeFor[json.RawMessage]()

// asJSON writes a value as JSON, with its keys in their order.
func (n *Value) asJSON() string {
	var parts []string
	switch n.Kind {
	case Null:
		return "null"
	case List:
		for _, item := range n.Items {
			parts = append(parts, item.asJSON())
		}
		return "[" + strings.Join(parts, ",") + "]"
	case Map:
		for _, p := range n.Pairs {
			parts = append(parts, jsonString(p.Key)+":"+p.Value.asJSON())
		}
		return "{" + strings.Join(parts, ",") + "}"
	default:
		// A number such as 007 is not JSON, and so stays text.
		if lower := strings.ToLower(n.Text); n.unquoted && json.Valid([]byte(lower)) {
			return lower
		}
		return jsonString(n.Text)
	}
}

func jsonString(text string) string {
	encoded, _ := json.Marshal(text) // A string always encodes.
	return string(encoded)
}

// jsonBlock writes JSON as indented text, which keeps its types whatever parser reads the file.
func jsonBlock(value []byte) []string {
	text := automation.Indent(value)
	lines := strings.Split(text, "\n")
	if !printable(strings.Join(lines, "")) {
		return []string{scalar(text)}
	}
	return append([]string{"|-"}, lines...)
}
