package configfile

import "io"

// Kind is what a value is.
type Kind nodeKind

// The kinds of value.
const (
	Null = Kind(nullNode)
	Text = Kind(textNode)
	List = Kind(listNode)
	Map  = Kind(mapNode)
)

// Value is a part of another program's YAML, with its aliases resolved. Every scalar is the text that was written.
type Value struct {
	Kind  Kind
	Line  int
	Text  string
	Items []*Value
	Pairs []Pair
}

// Pair is one key of a map.
type Pair struct {
	Key   string
	Line  int
	Value *Value
}

// ReadFile returns the name to show for a file or for standard input, and its content, which has a limit.
func ReadFile(path string, stdin io.Reader) (name string, data []byte, err error) {
	return open(path, stdin)
}

// ParseForeign reads the one document of another program's file, as it reads Muster's own and within the same limits.
// The error is a [Faults].
func ParseForeign(name string, data []byte) (root *Value, warnings []string, err error) {
	l, root := &Loaded{}, &Value{}
	text, fault := l.decodeText(name, data)
	if fault != nil {
		return nil, nil, Faults{*fault}
	}
	for _, doc := range split(name, text) {
		builder := treeBuilder{document: doc, into: l, anchors: map[string]*node{}}
		tree, ok := builder.parse()
		if ok && tree.kind != nullNode && root.Kind != Null {
			l.add(Place{name, tree.line}, "a second document starts here; give a file with one")
		}
		if len(l.faults) > 0 {
			return nil, nil, l.faults.sorted()
		}
		if ok && tree.kind != nullNode {
			root = tree.value()
		}
	}
	return root, l.Warnings, nil
}

func (n *node) value() *Value {
	v := &Value{Kind: Kind(n.kind), Line: n.line, Text: n.text}
	for _, item := range n.items {
		v.Items = append(v.Items, item.value())
	}
	for _, p := range n.pairs {
		v.Pairs = append(v.Pairs, Pair{p.key, p.line, p.value.value()})
	}
	return v
}
