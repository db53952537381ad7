package configfile

import (
	"errors"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
)

const (
	tabIndent       = "is indented with a tab, which YAML does not allow; use spaces"
	hardSpaceIndent = "is indented with no-break spaces, as text copied from a web page can be; use plain spaces"
	notYAML         = "the document that starts here is not YAML that can be read"
)

var (
	quoted       = regexp.MustCompile(`^(['"]).*['"] | (['"]).*['"]$`)
	bareTemplate = regexp.MustCompile(`[:-] +\{\{`)
	flowSecret   = regexp.MustCompile(`[{\[].*[:,] *\$\{`)
)

// syntaxTree parses a document, or says why it cannot.
func (d document) syntaxTree() (body ast.Node, fault *Fault) {
	defer func() {
		// The parser does not check all of what it is given.
		if recover() != nil {
			body, fault = nil, &Fault{d.place(1), notYAML}
		}
	}()
	if fault := d.checkLines(); fault != nil {
		return nil, fault
	}
	tokens := lexer.Tokenize(maskColons(strings.Join(d.lines, "\n") + "\n"))
	if fault := d.checkTokens(tokens); fault != nil {
		return nil, fault
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, d.explain(d.place(syntax.GetToken().Position.Line), syntax.GetMessage())
	} else if err != nil || len(file.Docs) > 1 {
		return nil, &Fault{d.place(1), notYAML}
	} else if len(file.Docs) == 0 {
		return nil, nil
	}
	return file.Docs[0].Body, nil
}

// innerColon stands for a colon inside a word while the text is parsed. Anywhere within { }, the parser would
// otherwise take team:soc and 09:00 for a key and its value. Unicode sets this character aside for such uses.
const innerColon = "\ufdd0"

func maskColons(text string) string {
	var masked strings.Builder
	for i := range len(text) {
		if text[i] == ':' && i > 0 && i+1 < len(text) && !strings.ContainsRune(`"'`, rune(text[i-1])) && !strings.ContainsRune(" \t\n,[]{}", rune(text[i+1])) {
			masked.WriteString(innerColon)
		} else {
			masked.WriteByte(text[i])
		}
	}
	return masked.String()
}

// explain puts the usual mistakes into words that name the fix.
func (d document) explain(at Place, message string) *Fault {
	line := d.line(at)
	has := func(part string) bool { return strings.Contains(message, part) }
	switch {
	case has("tab") || has("'\t'") || strings.Contains(indentation(line), "\t"):
		message = tabIndent
	case strings.Contains(indentation(line), "\u00a0"):
		message = hardSpaceIndent
	case strings.Contains(line, ":\u00a0") || strings.Contains(line, "-\u00a0"):
		message = "has a no-break space after : or -, as text copied from a web page can; use a plain space"
	case strings.HasPrefix(line, "```"):
		message = "is a Markdown code fence; take it out, and the one at the end"
	case strings.HasPrefix(strings.TrimSpace(line), "//"):
		message = "starts with //, but a comment starts with #"
	case flowSecret.MatchString(line):
		message = `inside { } or [ ], a variable needs quotes, as in "${NAME}"`
	case bareTemplate.MatchString(line):
		message = `a value that starts with {{ needs quotes, as in "{{summary}}"`
	case has("escape"):
		message = "has a \\ that double quotes take for an escape; put the text in single quotes"
	case has("reserved character"):
		message = "has a value that starts with @ or `; put it in quotes"
	case has("end character"):
		message = "has a quote that is never closed"
	case has("must be specified") || has("end token"):
		message = "a [ or { on this line or above it is not closed, or lacks a comma; text with , [ ] { or } in it needs quotes there"
	case has("mapping value is not allowed"):
		message = `has a ": " where a value should go on; put text that has one in quotes, or line the key up with the others`
	case has("not allowed in this context") || has("non-map value") || has("unexpected key name"):
		message = `does not fit the lines above it; check its indentation, and that a key is followed by ": "`
	default:
		message = "is not valid YAML: " + quoted.ReplaceAllString(message, "")
	}
	return &Fault{at, message}
}

func indentation(line string) string {
	return line[:len(line)-len(strings.TrimLeft(line, " \t\u00a0"))]
}
