package docs

import (
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

var (
	// quotedMessage matches text in double quotes, and a table's first cell if it has several words as code.
	quotedMessage = regexp.MustCompile("\"([^\"]+)\"|^\\| `([^`]+ [^`]+)`")
	// variablePart is what the manual writes in place of a name or a number.
	variablePart  = regexp.MustCompile(`…|\bN\b`)
	concatenation = regexp.MustCompile(`"\s*\+\s*"`)
)

// productSource returns all Go code but the tests, with string literals joined where they are split over lines.
func productSource(t *testing.T) string {
	t.Helper()
	var all strings.Builder
	for _, file := range goFiles(t) {
		if !strings.HasPrefix(file, "internal/test/") {
			all.Write(testkit.Must(os.ReadFile(path.Join("..", file))))
		}
	}
	return concatenation.ReplaceAllString(all.String(), "")
}

// People search this page for the text in front of them, so a reworded message must change the page too.
func TestTroubleshootingQuotesMessagesThatMusterPrints(t *testing.T) {
	page, err := os.ReadFile("troubleshooting.md")
	if err != nil {
		t.Fatal(err)
	}
	source := productSource(t)
	inBlock, checked := false, 0
	for line := range strings.Lines(string(page)) {
		if strings.HasPrefix(line, "```") {
			inBlock = !inBlock
		}
		if inBlock {
			continue
		}
		for _, match := range quotedMessage.FindAllStringSubmatch(line, -1) {
			checked++
			for _, part := range variablePart.Split(match[1]+match[2], -1) {
				if !strings.Contains(source, strings.TrimSpace(part)) {
					t.Errorf("no message contains %q", part)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("the page quotes no message")
	}
}
