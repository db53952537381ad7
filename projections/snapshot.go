package projections

import (
	"encoding/json"
	"io"
	"reflect"
	"slices"
)

// Save writes the state as a stream of small JSON values, so that a large state is never in memory twice.
// Equal states give equal bytes. The form follows the shape of State, so only the same version can load it.
func (s *State) Save(w io.Writer) error {
	return saveAll(json.NewEncoder(w), partsOf(reflect.ValueOf(s).Elem()))
}

// Load reads what Save wrote.
func Load(r io.Reader) (*State, error) {
	state := new(State)
	return state, loadAll(json.NewDecoder(r), partsOf(reflect.ValueOf(state).Elem()))
}

// streamed is a Table, whatever its keys and values.
type streamed interface {
	save(to *json.Encoder) error
	load(from *json.Decoder) error
}

// partsOf returns pointers to the tables in a value, and to its other fields.
func partsOf(value reflect.Value) (parts []any) {
	whole := value.Addr().Interface()
	if isTable(whole) || value.Kind() != reflect.Struct {
		return []any{whole}
	}
	for field, member := range value.Fields() {
		if field.IsExported() {
			parts = append(parts, partsOf(member)...)
		}
	}
	if !slices.ContainsFunc(parts, isTable) {
		return []any{whole}
	}
	return parts
}

func isTable(part any) bool {
	_, ok := part.(streamed)
	return ok
}

func saveAll(to *json.Encoder, parts []any) (err error) {
	for _, part := range parts {
		if table, ok := part.(streamed); ok {
			err = table.save(to)
		} else {
			err = to.Encode(part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func loadAll(from *json.Decoder, parts []any) (err error) {
	for _, part := range parts {
		if table, ok := part.(streamed); ok {
			err = table.load(from)
		} else {
			err = from.Decode(part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Table[K, V]) save(to *json.Encoder) error {
	if err := to.Encode(t.Len()); err != nil {
		return err
	}
	var key K
	var value V
	for key, value = range t.All() {
		if err := saveAll(to, []any{&key, &value}); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table[K, V]) load(from *json.Decoder) error {
	var length int
	if err := from.Decode(&length); err != nil {
		return err
	}
	for range length {
		var key K
		var value V
		if err := loadAll(from, []any{&key, &value}); err != nil {
			return err
		}
		t.put(nil, key, value)
	}
	return nil
}
