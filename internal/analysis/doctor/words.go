package doctor

import (
	"fmt"
	"strings"
)

func (c *checker) checkWords() {
	const listed = 3
	for source := range c.State.Sources.After("") {
		unknown := c.UnknownWords(source)
		if len(unknown) == 0 {
			continue
		}
		var named []string
		for _, w := range unknown[:min(len(unknown), listed)] {
			named = append(named, fmt.Sprintf("the %s %q", w.Field, w.Word))
		}
		if more := len(unknown) - listed; more > 0 {
			named = append(named, fmt.Sprintf("and %d more", more))
		}
		c.report(Finding{
			Code: UnknownWord, Level: Warning, Subject: *c.SourceRef(source.ID),
			Text: source.Slug + " sends words that Muster does not know: " + strings.Join(named, ", "),
			Cost: "an unknown severity counts as error, and an unknown state pages even if it means a recovery",
			Fix:  "muster source map-word " + source.Slug + " WORD MEANING",
		})
	}
}
