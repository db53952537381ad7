package configfile

// ParseForeign reads the one document of another program's file, as it reads Muster's own and within the same limits.
// The error is a [Faults].
func ParseForeign(name string, data []byte) (root *Value, warnings []string, err error) {
	l, root := &Loaded{}, &Value{}
	text, fault := l.decodeText(name, data)
	if fault != nil {
		return nil, nil, Faults{*fault}
	}
	for _, doc := range split(name, text) {
		builder := treeBuilder{document: doc, into: l, anchors: map[string]*Value{}}
		tree, ok := builder.parse()
		if ok && tree.Kind != Null && root.Kind != Null {
			l.add(Place{name, tree.Line}, "a second document starts here; give a file with one")
		}
		if len(l.faults) > 0 {
			return nil, nil, l.faults.sorted()
		}
		if ok && tree.Kind != Null {
			root = tree
		}
	}
	return root, l.Warnings, nil
}
