package configfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

const (
	// The server takes no more than this in one request.
	maxExpandedBytes = payload.MaxBytes
	// bytesOfNode is what a value counts for beside its text, so that empty ones add up too.
	bytesOfNode = 8
)

var lostToComment = regexp.MustCompile(`(:|^\s*-)\s+#[\pL\pN_]\S*\s*$`)

type treeBuilder struct {
	document
	into    *Loaded
	anchors map[string]*Value
	failed  bool
}

func (b *treeBuilder) parse() (root *Value, ok bool) {
	body, fault := b.syntaxTree()
	if fault != nil {
		b.into.add(fault.Place, "%s", fault.Cause)
		return nil, false
	}
	root = b.build(body)
	return root, !b.failed
}

func (b *treeBuilder) fail(line int, format string, args ...any) {
	b.into.add(Place{b.file, line}, format, args...)
	b.failed = true
}

// count adds to the size of the files, and refuses them the moment that it passes the limit.
func (b *treeBuilder) count(line, bytes int) {
	if b.into.expandedBytes > maxExpandedBytes {
		return
	}
	b.into.expandedBytes += bytes
	if b.into.expandedBytes > maxExpandedBytes {
		b.fail(line, "with its aliases written out, the configuration passes the limit of %d MiB here; use fewer aliases of aliases", maxExpandedBytes>>20)
	}
}

func (b *treeBuilder) build(from ast.Node) *Value {
	if from == nil || b.into.expandedBytes > maxExpandedBytes {
		return &Value{}
	}
	at, start := b.place(from.GetToken().Position.Line), b.into.expandedBytes
	n := &Value{Kind: Text, Line: at.Line}
	switch from := from.(type) {
	case *ast.AnchorNode:
		n = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
		return n
	case *ast.AliasNode:
		return b.alias(from, at.Line)
	case *ast.TagNode:
		if !strings.HasPrefix(from.Start.Value, "!!") {
			b.fail(at.Line, "has a value that starts with !, which YAML takes for a tag; put it in quotes")
		}
		return b.build(from.Value)
	case *ast.MappingKeyNode:
		return b.build(from.Value)
	case *ast.MappingNode:
		b.mapping(n, from.Values)
	case *ast.MappingValueNode:
		b.mapping(n, []*ast.MappingValueNode{from})
	case *ast.SequenceNode:
		n.Kind = List
		for _, value := range from.Values {
			n.Items = append(n.Items, b.build(value))
		}
	case *ast.NullNode:
		n.Kind = Null
		n.commented = from.Token.Type == token.ImplicitNullType && lostToComment.MatchString(b.line(at))
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		n.Text, n.unquoted = from.GetToken().Value, true
	case *ast.LiteralNode:
		n.Text = from.Value.Value
	default:
		n.Text = from.GetToken().Value
	}
	n.Text = strings.ReplaceAll(n.Text, innerColon, ":")
	b.count(n.Line, bytesOfNode+len(n.Text))
	n.bytes = b.into.expandedBytes - start
	return n
}

// alias finds only an anchor that has ended, so there can be no cycle.
func (b *treeBuilder) alias(from *ast.AliasNode, line int) *Value {
	found := b.anchors[from.Value.GetToken().Value]
	if found == nil {
		b.fail(line, "has an alias (*) with no anchor (&) above it in the same document; text that starts with * needs quotes")
		return &Value{}
	}
	b.count(line, found.bytes)
	return found
}

func (b *treeBuilder) mapping(n *Value, values []*ast.MappingValueNode) {
	n.Kind = Map
	lines := map[string]int{}
	var merged []Pair
	for i, entry := range values {
		at := b.place(entry.Key.GetToken().Position.Line)
		if i == 0 {
			n.Line = at.Line
		}
		key, value := b.build(entry.Key), b.build(entry.Value)
		first := lines[key.Text]
		switch {
		case b.into.expandedBytes > maxExpandedBytes:
			return
		case strings.Contains(indentation(b.line(at)), "\u00a0"):
			b.fail(at.Line, hardSpaceIndent)
		case entry.Key.IsMergeKey():
			merged = append(merged, b.merge(at.Line, value)...)
		case key.Kind != Text:
			b.fail(at.Line, "has a key that is not text; put it in quotes")
		case first != 0:
			b.into.add(at, "%s is given twice, here and on line %d; keep one, or start a new item with -", describeKey(key.Text), first)
		default:
			lines[key.Text] = at.Line
			n.Pairs = append(n.Pairs, Pair{key.Text, at.Line, value})
		}
	}
	for _, p := range merged {
		if lines[p.Key] == 0 {
			lines[p.Key] = p.Line
			n.Pairs = append(n.Pairs, p)
		}
	}
}

func (b *treeBuilder) merge(line int, from *Value) (pairs []Pair) {
	sources := []*Value{from}
	if from.Kind == List {
		sources = from.Items
	}
	for _, source := range sources {
		// An unknown alias has its fault already.
		if source.Kind != Map && source.Line != 0 {
			b.fail(line, "<< takes the alias of a map, or a list of them")
		}
		pairs = append(pairs, source.Pairs...)
	}
	return pairs
}

var harmlessKey = regexp.MustCompile(`^[\pL_][\pL_ -]{0,29}$`)

// describeKey repeats a key only if it is a word, since a missing colon can turn a secret into one.
func describeKey(key string) string {
	if harmlessKey.MatchString(key) {
		return strconv.Quote(key)
	}
	return "a key"
}
