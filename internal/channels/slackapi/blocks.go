package slackapi

import (
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/summary"
)

// MaxSectionLength is Slack's limit for a section's text.
const MaxSectionLength = 3000

var (
	// Slack requires exactly these three characters to be escaped.
	escape = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace
	// Escaped measures a character after escaping.
	Escaped summary.Size = func(r rune) int {
		if strings.ContainsRune("&<>", r) {
			return len(escape(string(r)))
		}
		return summary.UTF16(r)
	}
)

// Message is a message to post, a new version of one, or the answer to an interaction.
type Message struct {
	Channel string `json:"channel,omitempty"`
	// TS names the message to edit, and ThreadTS the message to reply to.
	TS        string `json:"ts,omitempty"`
	ThreadTS  string `json:"thread_ts,omitempty"`
	Broadcast bool   `json:"reply_broadcast,omitempty"`
	// ResponseType and ReplaceOriginal are for an answer.
	ResponseType    string `json:"response_type,omitempty"`
	ReplaceOriginal *bool  `json:"replace_original,omitempty"`
	// Text is what notifications show.
	Text        string  `json:"text"`
	Blocks      []Block `json:"blocks"`
	Mrkdwn      bool    `json:"mrkdwn"`
	Parse       string  `json:"parse"`
	UnfurlLinks bool    `json:"unfurl_links"`
	UnfurlMedia bool    `json:"unfurl_media"`
}

// Block is a section, or a row of buttons.
type Block struct {
	Type      string   `json:"type"`
	Text      Text     `json:"text,omitzero"`
	Accessory *Button  `json:"accessory,omitempty"`
	Elements  []Button `json:"elements,omitempty"`
}

// Text is Block Kit's text object.
type Text struct {
	Type     string `json:"type"`
	Text     string `json:"text"`
	Emoji    *bool  `json:"emoji,omitempty"`
	Verbatim bool   `json:"verbatim,omitempty"`
}

// plain returns text in which Slack looks for no markup, link or mention.
func plain(words string) Text {
	return Text{Type: "plain_text", Text: escape(Escaped.Cut(words, MaxSectionLength)), Emoji: new(false)}
}

// NewMessage returns a message that begins with the text, which is also its notification.
func NewMessage(text string) Message {
	m := Message{Text: plain(text).Text, Parse: "none"}
	m.AddText(text)
	return m
}

// AddText adds what a user may have written.
func (m *Message) AddText(words string) {
	if words != "" {
		m.Blocks = append(m.Blocks, Block{Type: "section", Text: plain(words)})
	}
}

// AddTextWithButton is AddText with a button beside the text.
func (m *Message) AddTextWithButton(words string, button Button) {
	m.Blocks = append(m.Blocks, Block{Type: "section", Text: plain(words), Accessory: &button})
}

func (m *Message) addMarkup(markup string) {
	m.Blocks = append(m.Blocks, Block{Type: "section", Text: Text{Type: "mrkdwn", Text: markup, Verbatim: true}})
}

// AddLinks adds a row of links, or several rows if they are long.
func (m *Message) AddLinks(links ...summary.Link) {
	const gap = "   "
	var row string
	for _, link := range links {
		markup := "<" + escape(link.URL) + "|" + link.Label + ">"
		switch {
		case len(markup) > MaxSectionLength:
		case row == "":
			row = markup
		case len(row+gap+markup) <= MaxSectionLength:
			row += gap + markup
		default:
			m.addMarkup(row)
			row = markup
		}
	}
	if row != "" {
		m.addMarkup(row)
	}
}

// AddTime adds a sentence that ends with a time, which Slack shows in each reader's zone. start must be a constant.
func (m *Message) AddTime(start string, at time.Time) {
	m.addMarkup(fmt.Sprintf("%s <!date^%d^{date_short_pretty} at {time}|%s>.", start, at.Unix(), at.UTC().Format("2 Jan at 15:04 MST")))
}

// AddButtons adds a row of buttons.
func (m *Message) AddButtons(buttons ...Button) {
	if len(buttons) > 0 {
		m.Blocks = append(m.Blocks, Block{Type: "actions", Elements: buttons})
	}
}
