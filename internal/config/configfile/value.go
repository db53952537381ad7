package configfile

// Kind is what a value is.
type Kind int

// The kinds of value.
const (
	Null Kind = iota
	Text
	List
	Map
)

// Value is a part of a YAML document, with its aliases resolved. Every scalar is the text that was written.
// The aliases of one anchor share their value, so it must not be changed.
type Value struct {
	Kind  Kind
	Line  int
	Text  string
	Items []*Value
	Pairs []Pair

	// bytes is its size with its aliases written out.
	bytes int
	// commented is set for a null that is followed by what looks like #team.
	commented bool
	// unquoted is set for a text that YAML takes for a number or a boolean.
	unquoted bool
}

// Pair is one key of a map.
type Pair struct {
	Key   string
	Line  int
	Value *Value
}

func (n *Value) describe() string {
	return [...]string{Null: "empty", Text: "a single value", List: "a list", Map: "a map"}[n.Kind]
}
