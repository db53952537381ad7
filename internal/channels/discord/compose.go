package discord

import (
	"regexp"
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
	room := roomAfter(summary.Lines(title, why))
	links := s.LinksThatFit(func(links []summary.Link) bool { return summary.UTF16.Of(masked(links)) <= room })
	content := summary.Lines(title, masked(links), why)
	body := s.Body(roomAfter(content)-len(blockStart+blockEnd), summary.UTF16)
	if body != "" {
		content = summary.Lines(content, blockStart+withoutBackticks(body)+blockEnd)
	}
	return message{Content: content, Flags: suppressEmbeds}
}

// roomAfter returns the size that a further line may have.
func roomAfter(content string) int { return maxContentLength - summary.UTF16.Of(content) - len("\n") }

func masked(links []summary.Link) string {
	written := make([]string, len(links))
	for i, link := range links {
		written[i] = "[" + link.Label + "](<" + link.URL + ">)"
	}
	return strings.Join(written, " · ")
}
