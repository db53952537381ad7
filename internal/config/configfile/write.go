package configfile

import (
	"cmp"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
)

const maxInlineListWidth = 100

var (
	clearable = reflect.TypeFor[commands.Clearable]()

	plainText = regexp.MustCompile(`^[\pL_][\pL\pN_ .@/+*()=:'-]*$`)
	duration  = regexp.MustCompile(`^(\d+(w|d|h|m|s|ms))+$`)
	// YAML 1.1, which many tools still follow, takes these for booleans and null.
	reserved = []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
)

// Write writes a document as YAML, in which any parser reads text as text.
func Write(w io.Writer, doc config.Document) error {
	var sections []string
	for name, value := range config.Fields(reflect.ValueOf(doc)) {
		if !value.IsZero() {
			sections = append(sections, strings.Join(entry(name, value), "\n")+"\n")
		}
	}
	_, err := io.WriteString(w, cmp.Or(strings.Join(sections, "\n"), "{}\n"))
	return err
}

// entry returns the lines of a key with its value.
func entry(key string, value reflect.Value) []string {
	lines, inline := render(value)
	key = scalar(key) + ":"
	if inline {
		return append([]string{key + " " + lines[0]}, indent(lines[1:])...)
	}
	return append([]string{key}, indent(lines)...)
}

func indent(lines []string) []string {
	for i, line := range lines {
		if line != "" {
			lines[i] = "  " + line
		}
	}
	return lines
}

// render returns a value's lines, and whether the first goes on its key's line.
func render(value reflect.Value) (lines []string, inline bool) {
	if value.Type() == jsonValue {
		return jsonBlock(value.Bytes()), true
	}
	if text, ok := textOf(value); ok {
		return block(text), true
	}
	switch value.Kind() {
	case reflect.Pointer:
		return render(value.Elem())
	case reflect.Slice:
		return list(value)
	case reflect.Map:
		for _, key := range slices.SortedFunc(value.Seq(), func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) }) {
			lines = append(lines, entry(key.String(), value.MapIndex(key))...)
		}
	case reflect.Struct:
		for name, field := range config.Fields(value) {
			if !field.IsZero() {
				lines = append(lines, entry(name, field)...)
			}
		}
	default:
		return []string{fmt.Sprint(value.Interface())}, true
	}
	if len(lines) == 0 {
		return []string{"{}"}, true
	}
	return lines, false
}

func textOf(value reflect.Value) (string, bool) {
	switch v := value.Interface().(type) {
	case commands.Clearable:
		return v.Text, true
	case config.Member:
		return v.User, v.Bare()
	}
	return value.String(), value.Kind() == reflect.String
}

func list(value reflect.Value) (lines []string, inline bool) {
	var short []string
	for _, element := range value.Seq2() {
		if text, ok := textOf(element); ok {
			short = append(short, scalar(text))
			lines = append(lines, "- "+scalar(text))
			continue
		}
		inner, _ := render(element)
		lines = append(append(lines, "- "+inner[0]), indent(inner[1:])...)
	}
	if flow := "[" + strings.Join(short, ", ") + "]"; len(short) == value.Len() && len(flow) <= maxInlineListWidth {
		return []string{flow}, true
	}
	return lines, false
}

// block writes a value that is not in a list, where a placeholder needs no quotes and text can keep its lines.
func block(text string) []string {
	if name, ok := config.Variable(text); ok && text == "${"+name+"}" {
		return []string{text}
	}
	lines := strings.Split(text, "\n")
	odd := func(line string) bool { return !printable(line) || line != strings.TrimSpace(line) }
	if len(lines) > 1 && text == strings.TrimSpace(text) && !slices.ContainsFunc(lines, odd) {
		return append([]string{"|-"}, lines...)
	}
	return []string{scalar(text)}
}

func scalar(text string) string {
	safe := plainText.MatchString(text) && !strings.Contains(text+" ", ": ") && !strings.HasSuffix(text, " ") && !slices.Contains(reserved, strings.ToLower(text))
	switch {
	case safe || duration.MatchString(text):
		return text
	case printable(text) && strings.ContainsAny(text, `"\`):
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	// Go's escapes are all YAML's too.
	return strconv.Quote(text)
}

func printable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) })
}
