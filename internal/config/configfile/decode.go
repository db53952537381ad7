package configfile

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/spelling"
)

var (
	member = reflect.TypeFor[config.Member]()
	truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}
)

// decoder fills the document from one file. The type of a field decides how its text is read, so 007 and no stay text.
// What it cannot read stays empty, and keeps its place in its list.
type decoder struct {
	*Loaded
	file string
}

func (d decoder) document(root *node) {
	if root.kind != mapNode {
		d.add(Place{d.file, root.line}, `a document is a map of sections, such as "users:" and "teams:", and this is %s`, root.describe())
		d.unreadable = true
		return
	}
	sections := *root
	sections.pairs = slices.DeleteFunc(slices.Clone(root.pairs), func(p pair) bool {
		first, again := d.places[p.key]
		if again = again && p.key == "account"; again {
			d.add(Place{d.file, p.line}, "account is given twice, here and at %s:%d; keep one", first.File, first.Line)
		}
		return again || strings.HasPrefix(p.key, "x-") || p.key == "$schema"
	})
	d.object("", &sections, reflect.ValueOf(&d.Document).Elem())
}

func (n *node) describe() string {
	return [...]string{nullNode: "empty", textNode: "a single value", listNode: "a list", mapNode: "a map"}[n.kind]
}

func (d decoder) value(field string, line int, n *node, into reflect.Value) {
	at := Place{d.file, line}
	d.places[field] = cmp.Or(d.places[field], at)
	switch t := into.Type(); {
	case n.kind == nullNode:
		d.null(field, at, n, into)
	case t.Kind() == reflect.Pointer:
		into.Set(reflect.New(t.Elem()))
		d.value(field, line, n, into.Elem())
	case t == member && n.kind == textNode:
		into.Set(reflect.ValueOf(config.Member{User: n.text}))
	case t.Kind() == reflect.Slice && n.kind == listNode:
		d.list(field, n, into)
	case t.Kind() == reflect.Slice:
		d.reject(at, field, "must be a list, and is %s; put its entries in [ ], or each on a line that starts with -", n.describe())
	case t.Kind() == reflect.Map && n.kind == mapNode:
		d.table(field, n, into)
	case t.Kind() == reflect.Struct && t != clearable && n.kind == mapNode:
		d.object(field, n, into)
	case t.Kind() == reflect.Struct && t != clearable:
		d.reject(at, field, `must be a map with keys such as "%s: ", and is %s`, firstKey(into), n.describe())
	case t.Kind() == reflect.Map:
		d.reject(at, field, `must be a map of "key: value" lines, and is %s`, n.describe())
	case n.kind != textNode:
		d.reject(at, field, `must be a single value, and is %s; text with ": " in it, or [ or { at its start, needs quotes`, n.describe())
	default:
		d.scalar(field, at, n.text, into)
	}
}

func (d decoder) null(field string, at Place, n *node, into reflect.Value) {
	name := label(field)
	switch isList := into.Kind() == reflect.Slice; {
	case n.commented && !isList && (into.Kind() == reflect.String || into.Type() == clearable || into.Type() == member):
		d.reject(at, field, "is empty, since # starts a comment; put the value in quotes")
	case strings.HasSuffix(field, "]"):
		d.reject(at, field, "has an empty entry; fill it in, or take its - out")
	case isList && (name == field || name == "members" || name == "contacts"):
		d.reject(at, field, "is empty, which could mean two things; write [] for none, or take the line out to leave them alone")
	case into.Type() == clearable:
		into.Set(reflect.ValueOf(commands.Given("")))
	}
}

func (d decoder) scalar(field string, at Place, text string, into reflect.Value) {
	switch into.Kind() {
	case reflect.String:
		into.SetString(text)
	case reflect.Bool:
		truth, known := truths[strings.ToLower(text)]
		if into.SetBool(truth); !known {
			d.reject(at, field, "must be true or false")
		}
	case reflect.Int:
		number, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			d.reject(at, field, "must be a whole number of up to nine digits, with no unit or separator")
			return
		}
		into.SetInt(number)
	default:
		into.Set(reflect.ValueOf(commands.Given(text)))
	}
}

// list appends, which is how a section comes to span files.
func (d decoder) list(field string, n *node, into reflect.Value) {
	if into.IsNil() {
		into.Set(reflect.MakeSlice(into.Type(), 0, len(n.items)))
	}
	for _, item := range n.items {
		i := into.Len()
		into.Grow(1)
		into.SetLen(i + 1)
		d.value(field+"["+strconv.Itoa(i)+"]", item.line, item, into.Index(i))
	}
}

func (d decoder) table(field string, n *node, into reflect.Value) {
	into.Set(reflect.MakeMap(into.Type()))
	for _, p := range n.pairs {
		entry := reflect.New(into.Type().Elem()).Elem()
		d.value(field+"."+p.key, p.line, p.value, entry)
		into.SetMapIndex(reflect.ValueOf(p.key).Convert(into.Type().Key()), entry)
	}
}

func (d decoder) object(field string, n *node, into reflect.Value) {
	fields := maps.Collect(config.Fields(into))
	within := func(key string) string { return strings.TrimPrefix(field+"."+key, ".") }
	for _, p := range n.pairs {
		if value, known := fields[p.key]; known {
			d.value(within(p.key), p.line, p.value, value)
			continue
		}
		if len(d.faults) >= mostFaults {
			continue
		}
		at, names, what := Place{d.file, p.line}, slices.Sorted(maps.Keys(fields)), "a field of "+label(field)
		if field == "" {
			what = "a section"
		}
		near := spelling.Likely(p.key, names)
		if near == "" {
			d.add(at, "%s is not %s; use one of %s", describeKey(p.key), what, strings.Join(names, ", "))
			continue
		}
		d.add(at, "%s is not %s; did you mean %s?", describeKey(p.key), what, near)
		// Read as what was meant, it shows its own faults, and causes none by its absence.
		if fields[near].IsZero() && !slices.ContainsFunc(n.pairs, func(other pair) bool { return other.key == near }) || field == "" {
			d.value(within(near), p.line, p.value, fields[near])
		}
	}
}

func firstKey(object reflect.Value) (name string) {
	for name = range config.Fields(object) {
		break
	}
	return name
}
