package events

import "strconv"

// MatchOp is how a matcher compares a label's value.
type MatchOp string

// The comparisons, as Prometheus writes them.
const (
	MatchEqual     MatchOp = "="
	MatchNotEqual  MatchOp = "!="
	MatchRegexp    MatchOp = "=~"
	MatchNotRegexp MatchOp = "!~"
)

// Matcher is a test of one label. A label that is absent counts as empty.
type Matcher struct {
	Name  string  `json:"name"`
	Op    MatchOp `json:"op"`
	Value string  `json:"value"`
}

// String writes the matcher as Prometheus does.
func (m Matcher) String() string {
	name := m.Name
	if needsQuotes(name) {
		name = strconv.Quote(name)
	}
	return name + string(m.Op) + strconv.Quote(m.Value)
}

func needsQuotes(name string) bool {
	for i, r := range name {
		isLetter := r == '_' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
		isDigit := '0' <= r && r <= '9'
		if !isLetter && (i == 0 || !isDigit) {
			return true
		}
	}
	return false
}
