package matchers_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/matchers"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/projections"
)

var spellings = map[string]string{
	`team="soc"`:                            `[team="soc"]`,
	` { team = soc , env!='test', } `:       `[team="soc" env!="test"]`,
	"job=~`\\d+`,\r\n\ta!~\"x|y\"":          `[job=~"\\d+" a!~"x|y"]`,
	`port=~"\d{2,4}"`:                       `[port=~"\\d{2,4}"]`,
	`text="a \"b\", \\ \n \u00e4"`:          `[text="a \"b\", \\ \n ä"]`,
	`"service.name"="x", k8s.pod=y, 東京=z`:   `["service.name"="x" "k8s.pod"="y" "東京"="z"]`,
	`alertname=Disk almost full, empty=`:    `[alertname="Disk almost full" empty=""]`,
	`url=https://example.org/?a=b, n=~a{2}`: `[url="https://example.org/?a=b" n=~"a{2}"]`,
	`{}`:                                    `[]`,
}

func TestMatchersAreReadAsPrometheusAndAlertmanagerWriteThem(t *testing.T) {
	for written, want := range spellings {
		testkit.Equal(t, written, fmt.Sprint(testkit.Must(matchers.Parse(written))), want)
	}
}

func TestWhatIsNoMatcherIsRefusedWithItsCause(t *testing.T) {
	for written, want := range map[string]string{
		`team`: "must be followed by", `team: soc`: "must be followed by", `=soc`: "start with a label", `team=="soc"`: "the comparisons are",
		`team="soc`: "closing quote", `{team="soc"`: "closing brace", `a="b" c="d"`: "comma is missing", `a=b c=d`: "comma or a quote",
		`team=“soc”`: "typographic", `a=b,,c=d`: "start with a label",
	} {
		_, err := matchers.Parse(written)
		testkit.Contains(t, fmt.Sprint(err), want)
	}
}

func FuzzWhatIsReadIsWrittenBackTheSame(f *testing.F) {
	for written := range spellings {
		f.Add(written)
	}
	f.Fuzz(func(t *testing.T, written string) {
		list, err := matchers.Parse(written)
		if err != nil || !utf8.ValidString(written) {
			return
		}
		var texts []string
		for _, m := range list {
			texts = append(texts, m.String())
		}
		again, err := matchers.Parse(strings.Join(texts, ","))
		testkit.Check(t, err)
		testkit.Equal(t, written, again, list)
	})
}

// The selector takes short cuts around the expression, and must agree with it all the same.
func FuzzSelectorAgreesWithTheExpression(f *testing.F) {
	for _, seed := range [][2]string{{"db-.*|redis", "redis"}, {"(?i)DB", "db"}, {"a|", ""}, {"(ab)+c?", "abab"}, {`\Qa.b`, "a.b"}, {"a|ab", "ab"}, {"x*", "y"}} {
		f.Add(seed[0], seed[1])
	}
	f.Fuzz(func(t *testing.T, pattern, value string) {
		expression, err := regexp.Compile(pattern)
		if err != nil || !utf8.ValidString(value) {
			return
		}
		expression.Longest()
		span := expression.FindStringIndex(value)
		selector := projections.NewSelector([]events.Matcher{{Name: "l", Op: events.MatchRegexp, Value: pattern}})
		testkit.Equal(t, pattern+" on "+value, selector.Matches(map[string]string{"l": value}, ""), span != nil && span[0] == 0 && span[1] == len(value))
	})
}

func TestSeverityIsTheAlertsOwnOrTheProducersWord(t *testing.T) {
	for _, c := range []struct {
		matcher, label string
		severity       events.Severity
		want           bool
	}{
		{"severity=critical", "", "critical", true}, {"severity=critical", "Critical", "critical", true}, {"severity!=critical", "Critical", "critical", false},
		{"severity=page", "page", "error", true}, {"severity=error", "page", "error", false}, {"severity=critical", "critical", "error", true},
		{"severity=error", "", "error", true}, {`severity=~"critical|error"`, "info", "info", false}, {"severity=warning", "warning", "critical", false},
	} {
		selector := projections.NewSelector(testkit.Must(matchers.Parse(c.matcher)))
		testkit.Equal(t, fmt.Sprint(c), selector.Matches(map[string]string{"severity": c.label}, c.severity), c.want)
	}
}
