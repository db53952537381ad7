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
	for i, r := range name {
		if r != '_' && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (i == 0 || r < '0' || r > '9') {
			name = strconv.Quote(name)
			break
		}
	}
	return name + string(m.Op) + strconv.Quote(m.Value)
}
