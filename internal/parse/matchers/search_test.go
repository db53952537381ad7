package matchers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/parse/matchers"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestSearchIsWordsPhrasesAndMatchers(t *testing.T) {
	for written, want := range map[string]string{
		"  disk \u00a0full ":              `[disk] [full]`,
		`"disk full" “no space” it's`:     `[disk full] [no space] [it's]`,
		`host=app-1`:                      `[host=app-1]host="app-1"`,
		`full host="db 1" env != prod`:    `[full] []host="db 1" []env!="prod"`,
		`{host=~"db-.*", env=prod} disk`:  `[]host=~"db-.*" [env=prod]env="prod" [disk]`,
		`pod=~web-[0-9]{2},"a b"!~'x'`:    `[]pod=~"web-[0-9]{2}" []"a b"!~"x"`,
		`team=""`:                         `[]team=""`,
		`https://example.org/?a=b 1=1 a,`: `[https://example.org/?a=b] [1=1] [a,]`,
		`{"error":"x"} 5" "open`:          `[{"error":"x"}] [5"] ["open]`,
	} {
		var got []string
		for _, term := range testkit.Must(matchers.ParseSearch(written)) {
			text := "[" + term.Text + "]"
			if term.Matcher.Name != "" {
				text += term.Matcher.String()
			}
			got = append(got, text)
		}
		testkit.Equal(t, written, strings.Join(got, " "), want)
	}
}

func TestSearchThatCannotBeReadSaysWhere(t *testing.T) {
	for written, want := range map[string]string{
		`größe host="db-1 `: "at character 7, a closing quote is missing",
		`a host=~"(" b`:     "at character 3, the regular expression is wrong: missing closing )",
		`host==db`:          "at character 1, the comparisons are",
		`{a=b, host=“db”}`:  "at character 7, it has typographic quotes",
		`disk host=`:        "at character 6, a value is missing",
	} {
		_, err := matchers.ParseSearch(written)
		testkit.Contains(t, fmt.Sprint(err), want)
	}
}

func FuzzParseSearch(f *testing.F) {
	f.Add(`disk "is full" {host=~"db-.*", env=prod}`)
	f.Fuzz(func(t *testing.T, written string) {
		terms, _ := matchers.ParseSearch(written)
		for _, term := range terms {
			if term == (matchers.Term{}) {
				t.Errorf("%q has an empty term", written)
			}
		}
	})
}
