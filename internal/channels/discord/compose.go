package discord

import (
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/channels/summary"
)

const (
	// maxContentLength is counted in UTF-16, which is never less than Discord's count of characters.
	maxContentLength = 2000
	// suppressEmbeds is the message flag that turns off the previews of links.
	suppressEmbeds = 1 << 2

	// The line break keeps the first line of a block from being read as the name of a language.
	blockStart, blockEnd = "```\n", "\n```"
)

var (
	// Nothing can escape a backtick inside code, so it becomes a modifier letter that looks like one.
	withoutBackticks = strings.NewReplacer("`", "\u02cb").Replace
	markup           = regexp.MustCompile("[\\\\`*_~|<>\\[\\]@:/]")
)

// message has no embed, because a reader who has turned off link previews would not see one.
type message struct {
	Content         string          `json:"content"`
	AllowedMentions allowedMentions `json:"allowed_mentions"`
	Flags           int             `json:"flags"`
}

type allowedMentions struct {
	// Parse lists the kinds of mention that notify. It is an array of no elements, so that it is encoded as [] and never as null.
	Parse [0]string `json:"parse"`
}

// compose marks alert text as code, because a backslash does not stop Discord from turning a URL into a link. No other
// markup may surround the code: Discord would look for the end of that markup inside it.
func compose(s summary.Summary) message {
	title := "`" + withoutBackticks(s.Title()) + "`"
	why := markup.ReplaceAllString(s.Why, `\$0`)
	content := summary.Lines(title, linksWithin(roomAfter(summary.Lines(title, why)), s.Links()), why)
	body := s.Body(roomAfter(content)-len(blockStart+blockEnd), summary.UTF16)
	if body != "" {
		content = summary.Lines(content, blockStart+withoutBackticks(body)+blockEnd)
	}
	return message{Content: content, Flags: suppressEmbeds}
}

// roomAfter returns the size that a further line may have.
func roomAfter(content string) int { return maxContentLength - summary.UTF16.Of(content) - len("\n") }

// linksWithin returns a line of masked links. It leaves out the longest links until the rest fit, because a link that is cut leads nowhere.
func linksWithin(room int, links []summary.Link) string {
	masked := make([]string, len(links))
	for i, link := range links {
		masked[i] = "[" + link.Label + "](<" + link.URL + ">)"
	}
	for len(masked) > 0 {
		if line := strings.Join(masked, " · "); summary.UTF16.Of(line) <= room {
			return line
		}
		longest := 0
		for i := range masked {
			if len(masked[i]) >= len(masked[longest]) {
				longest = i
			}
		}
		masked = slices.Delete(masked, longest, longest+1)
	}
	return ""
}
