package configfile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// These limits protect the parser. Its time grows with the square of the keys in one map,
// and with the empty values times the size of the document.
const (
	maxDepth      = 64
	maxKeys       = 5000
	maxEmpty      = 2000
	maxSeparators = 300_000
)

var (
	tooDeep  = fmt.Sprintf("is nested deeper than the limit of %d levels", maxDepth)
	openings = regexp.MustCompile(fmt.Sprintf(`^(?:\s*(?:[\[{]|[-?] )){%d}`, maxDepth))
)

// checkLines runs before the lexer.
func (d document) checkLines() *Fault {
	separators := 0
	for i, line := range d.lines {
		if len(line) >= maxDepth && openings.MatchString(line) {
			return &Fault{d.place(i + 1), tooDeep}
		}
		separators += strings.Count(line, ",") + strings.Count(line, "[") + strings.Count(line, "{")
		if separators > maxSeparators {
			return &Fault{d.place(i + 1), fmt.Sprintf("is past the limit of %d commas and opening brackets in one document; split it", maxSeparators)}
		}
	}
	return nil
}

func (d document) checkTokens(tokens token.Tokens) *Fault {
	var s nesting
	for _, t := range tokens {
		s.read(t)
		switch {
		case len(s.flow)+len(s.block) > maxDepth:
			return &Fault{d.place(t.Position.Line), tooDeep}
		case len(s.block) > 0 && s.block[len(s.block)-1].keys > maxKeys:
			return &Fault{d.place(t.Position.Line), fmt.Sprintf("is past the limit of %d keys in one map", maxKeys)}
		case s.empty > maxEmpty:
			return &Fault{d.place(t.Position.Line), fmt.Sprintf("is past the limit of %d empty values in one document; take them out", maxEmpty)}
		}
	}
	return nil
}

// nesting tracks the maps and lists that are open at a token.
type nesting struct {
	block []level
	// flow has the opening brackets.
	flow  []token.Type
	empty int
}

type level struct{ column, keys int }

func (s *nesting) read(t *token.Token) {
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		s.flow = append(s.flow, t.Type)
	case token.SequenceEndType, token.MappingEndType:
		s.flow = s.flow[:max(len(s.flow)-1, 0)]
	case token.CollectEntryType:
		inMap := len(s.flow) > 0 && s.flow[len(s.flow)-1] == token.MappingStartType
		if t.PreviousType() == token.MappingValueType || inMap && t.Prev.Indicator != token.FlowCollectionIndicator && t.Prev.PreviousType() == t.Type {
			s.empty++
		}
	case token.SequenceEntryType, token.MappingKeyType, token.MappingValueType:
		if len(s.flow) == 0 {
			s.entry(t)
		}
	default:
	}
}

func (s *nesting) entry(t *token.Token) {
	column, isKey := t.Position.Column, t.Type == token.MappingValueType && t.Prev != nil
	if isKey {
		column = t.Prev.Position.Column
	}
	for len(s.block) > 0 && s.block[len(s.block)-1].column > column {
		s.block = s.block[:len(s.block)-1]
	}
	if len(s.block) == 0 || s.block[len(s.block)-1].column < column {
		s.block = append(s.block, level{column: column})
	}
	if isKey {
		s.block[len(s.block)-1].keys++
	}
	// A list may start in the column of its key.
	if next := t.Next; next != nil && next.Position.Line > t.Position.Line && next.Position.Column <= column && next.Type != token.CommentType &&
		(!isKey || next.Type != token.SequenceEntryType || next.Position.Column < column) {
		s.empty++
	}
}
