package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

var (
	link        = regexp.MustCompile(`\]\(([^):]*?)(?:#([^)]+))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	code        = regexp.MustCompile("(?s)```.*?```")
	notInAnchor = regexp.MustCompile(`[^\w -]`)
)

func prose(path string) string {
	return code.ReplaceAllString(string(testkit.Must(os.ReadFile(path))), "")
}

// anchors returns those that GitHub makes of a page's headings.
func anchors(path string) (found []string) {
	for _, match := range heading.FindAllStringSubmatch(prose(path), -1) {
		found = append(found, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return found
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	for _, page := range slices.Concat(testkit.Must(filepath.Glob("*.md")), testkit.Must(filepath.Glob("../*.md")), []string{"../deploy/README.md"}) {
		for _, match := range link.FindAllStringSubmatch(prose(page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, match[1])
			} else if anchor != "" && !slices.Contains(anchors(target), anchor) {
				t.Errorf("%s links to #%s, and %s has no such heading", page, anchor, target)
			}
		}
	}
}

func TestIndexListsEveryPage(t *testing.T) {
	index, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	pages, _ := filepath.Glob("*.md") // The pattern is valid.
	for _, page := range pages {
		if page != "README.md" && !strings.Contains(string(index), "("+page+")") {
			t.Errorf("README.md does not link to %s", page)
		}
	}
}
