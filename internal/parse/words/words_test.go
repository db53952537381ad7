package words

import (
	"cmp"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestManualListsEveryWordWithItsMeaning(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/severities.md")
	if err != nil {
		t.Fatal(err)
	}
	listed := 0
	for _, row := range regexp.MustCompile("(?m)^\\| `.*").FindAllString(string(manual), -1) {
		quoted := regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(row, -1)
		for _, word := range quoted {
			listed++
			spaced := " " + strings.ToUpper(word[1]) + " "
			if got := cmp.Or(string(Severity(spaced)), string(State(spaced))); got != quoted[0][1] {
				t.Errorf("%s means %q, and the manual says %s", word[1], got, quoted[0][1])
			}
		}
	}
	if want := len(severities) + len(states); listed != want {
		t.Errorf("the manual lists %d of %d words", listed, want)
	}
}
