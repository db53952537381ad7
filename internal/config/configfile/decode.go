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
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

var (
	member   = reflect.TypeFor[config.Member]()
	booleans = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}
)

// decoder fills the document from one file. The type of a field decides how its text is read, so 007 and no stay text.
// What it cannot read stays empty, and keeps its place in its list.
type decoder struct {
	*Loaded
	file string
}

func (d decoder) document(root *Value) {
	if root.Kind != Map {
		d.add(Place{d.file, root.Line}, `a document is a map of sections, such as "users:" and "teams:", and this is %s`, root.describe())
		d.unreadable = true
		return
	}
	sections := *root
	sections.Pairs = slices.DeleteFunc(slices.Clone(root.Pairs), func(p Pair) bool {
		if first, again := d.places[p.Key]; again && p.Key == "account" {
			d.add(Place{d.file, p.Line}, "account is given twice, here and at %s:%d; keep one", first.File, first.Line)
			return true
		}
		return strings.HasPrefix(p.Key, "x-") || p.Key == "$schema"
	})
	d.object("", &sections, reflect.ValueOf(&d.Document).Elem())
}

func (d decoder) value(field string, line int, n *Value, into reflect.Value) {
	at := Place{d.file, line}
	d.places[field] = cmp.Or(d.places[field], at)
	t := into.Type()
	switch {
	case t == jsonValue:
		into.SetBytes([]byte(n.asJSON()))
	case n.Kind == Null:
		d.null(field, at, n, into)
	case t.Kind() == reflect.Pointer:
		into.Set(reflect.New(t.Elem()))
		d.value(field, line, n, into.Elem())
	case t == member && n.Kind == Text:
		into.Set(reflect.ValueOf(config.Member{User: n.Text}))
	case t.Kind() == reflect.Slice && n.Kind == List:
		d.list(field, n, into)
	case t.Kind() == reflect.Slice:
		d.reject(at, field, "must be a list, and is %s; put its entries in [ ], or each on a line that starts with -", n.describe())
	case t.Kind() == reflect.Map && n.Kind == Map:
		d.table(field, n, into)
	case t.Kind() == reflect.Struct && t != clearable && n.Kind == Map:
		d.object(field, n, into)
	case t.Kind() == reflect.Struct && t != clearable:
		d.reject(at, field, `must be a map with keys such as "%s: ", and is %s`, firstKey(into), n.describe())
	case t.Kind() == reflect.Map:
		d.reject(at, field, `must be a map of "key: value" lines, and is %s`, n.describe())
	case n.Kind != Text:
		d.reject(at, field, `must be a single value, and is %s; text with ": " in it, or [ or { at its start, needs quotes`, n.describe())
	default:
		d.scalar(field, at, n.Text, into)
	}
}

func (d decoder) null(field string, at Place, n *Value, into reflect.Value) {
	name := config.LastName(field)
	isList := into.Kind() == reflect.Slice
	switch {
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
		truth, known := booleans[strings.ToLower(text)]
		into.SetBool(truth)
		if !known {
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

// list appends, so that a section can span files.
func (d decoder) list(field string, n *Value, into reflect.Value) {
	if into.IsNil() {
		into.Set(reflect.MakeSlice(into.Type(), 0, len(n.Items)))
	}
	for _, item := range n.Items {
		i := into.Len()
		into.Grow(1)
		into.SetLen(i + 1)
		d.value(field+"["+strconv.Itoa(i)+"]", item.Line, item, into.Index(i))
	}
}

func (d decoder) table(field string, n *Value, into reflect.Value) {
	into.Set(reflect.MakeMap(into.Type()))
	for _, p := range n.Pairs {
		entry := reflect.New(into.Type().Elem()).Elem()
		d.value(field+"."+p.Key, p.Line, p.Value, entry)
		into.SetMapIndex(reflect.ValueOf(p.Key).Convert(into.Type().Key()), entry)
	}
}

func (d decoder) object(field string, n *Value, into reflect.Value) {
	fields := maps.Collect(config.Fields(into))
	for _, p := range n.Pairs {
		if value, known := fields[p.Key]; known {
			d.value(config.Within(field, p.Key), p.Line, p.Value, value)
			continue
		}
		if len(d.faults) >= maxFaults {
			continue
		}
		at := Place{d.file, p.Line}
		names := slices.Sorted(maps.Keys(fields))
		what := "a field of " + config.LastName(field)
		if field == "" {
			what = "a section"
		}
		near := spelling.Likely(p.Key, names)
		if near == "" {
			d.add(at, "%s is not %s; use one of %s", describeKey(p.Key), what, strings.Join(names, ", "))
			continue
		}
		d.add(at, "%s is not %s; did you mean %s?", describeKey(p.Key), what, near)
		// Reading the value under the intended key finds its errors, and avoids a false error that the key is missing.
		if fields[near].IsZero() && !slices.ContainsFunc(n.Pairs, func(other Pair) bool { return other.Key == near }) || field == "" {
			d.value(config.Within(field, near), p.Line, p.Value, fields[near])
		}
	}
}

func firstKey(object reflect.Value) (name string) {
	for name = range config.Fields(object) {
		break
	}
	return name
}
