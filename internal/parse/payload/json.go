package payload

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/commands"
)

// scan yields the offset of each byte of JSON text that is not part of an escape, and whether it lies in a string.
func scan(data []byte) iter.Seq2[int, bool] {
	return func(yield func(int, bool) bool) {
		inString := false
		for i := 0; i < len(data); i++ {
			switch {
			case inString && data[i] == '\\':
				i++
			case data[i] == '"':
				inString = !inString
			case !yield(i, inString):
				return
			}
		}
	}
}

// checkShape refuses a body whose parsed form would take far more memory and time than its size suggests.
func checkShape(data []byte) error {
	// commas counts the commas in each open object and list.
	var commas [maxDepth + 1]int
	depth, values := 0, 0
	for i, inString := range scan(data) {
		c := data[i]
		switch {
		case inString:
		case c == '}' || c == ']':
			depth = max(depth-1, 0)
		case c == '{' || c == '[':
			if depth == maxDepth {
				return commands.Refuse(commands.Malformed, "the JSON is nested deeper than the limit of %d levels", maxDepth)
			}
			depth++
			values++
			commas[depth] = 0
		case c == ',':
			values++
			commas[depth]++
		}
		if values > maxValues || commas[depth] >= maxMembers {
			return errTooManyValues
		}
	}
	return nil
}

// Repair fixes the mistakes that scripts make in an alert's JSON, because rejecting the alert would lose a page.
// Raw control characters are escaped, and bytes that are not UTF-8 are read as Windows-1252, which
// is what PowerShell sends unless it is told otherwise. Python's NaN and Infinity become text, and a
// template's comma before a closing bracket is dropped.
func Repair(data []byte) []byte {
	if !utf8.Valid(data) {
		data = decodeInvalidBytes(data)
	}
	var repaired []byte
	copied := 0
	for i, inString := range scan(data) {
		c := data[i]
		switch {
		case i < copied:
		case inString && c < ' ':
			repaired = append(repaired, data[copied:i]...)
			repaired = fmt.Appendf(repaired, `\u%04x`, c)
			copied = i + 1
		case inString:
		case c == ',':
			if rest := bytes.TrimLeft(data[i+1:], " \t\r\n"); len(rest) > 0 && (rest[0] == '}' || rest[0] == ']') {
				repaired = append(repaired, data[copied:i]...)
				repaired = append(repaired, ' ')
				copied = i + 1
			}
		case c == 'N' || c == 'I' || c == '-':
			for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
				if bytes.HasPrefix(data[i:], []byte(word)) {
					repaired = append(repaired, data[copied:i]...)
					repaired = fmt.Appendf(repaired, "%q", word)
					copied = i + len(word)
				}
			}
		}
	}
	if repaired == nil {
		return data
	}
	return append(repaired, data[copied:]...)
}

// Check refuses a body that is not JSON in UTF-8, and says where it goes wrong.
func Check(data []byte) error {
	if stray := FirstInvalidUTF8(data); stray >= 0 {
		return commands.Refuse(commands.Malformed,
			"the body is not UTF-8 at %s; save it as UTF-8, or name its character set in Content-Type", position(data, stray))
	}
	return CheckSyntax(data)
}

// CheckSyntax refuses a body that is not JSON, and says where it goes wrong.
func CheckSyntax(data []byte) error {
	if json.Valid(data) {
		return nil
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return commands.Refuse(commands.Malformed, "the body is empty; send JSON")
	}
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage)))
	if !ok {
		return commands.Refuse(commands.Malformed, "the body is not valid JSON")
	}
	return commands.Refuse(commands.Malformed, "the body is not valid JSON at %s: %v", position(data, int(syntax.Offset)-1), syntax)
}

func position(data []byte, offset int) string {
	before := data[:max(offset, 0)]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte{'\n'})+1, utf8.RuneCount(line)+1)
}
