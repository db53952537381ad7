package googlechat

import (
	"strings"

	"github.com/muster-oncall/muster/internal/channels/summary"
)

// maxBodyLength keeps a message under 32,000 bytes, even if each character is escaped.
const maxBodyLength = 3000

var toHTML = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\n", "<br>").Replace

// message has its title in Text, because that is what a notification shows.
type message struct {
	Text  string       `json:"text"`
	Cards []cardWithID `json:"cardsV2,omitempty"`
}

type cardWithID struct {
	ID   string `json:"cardId"`
	Card card   `json:"card"`
}

type card struct {
	Sections []section `json:"sections"`
}

type section struct {
	Widgets []widget `json:"widgets"`
}

// widget has exactly one of its fields.
type widget struct {
	Paragraph paragraph  `json:"textParagraph,omitzero"`
	Buttons   buttonList `json:"buttonList,omitzero"`
}

type paragraph struct {
	HTML string `json:"text"`
}

type buttonList struct {
	Buttons []button `json:"buttons"`
}

type button struct {
	Text    string `json:"text"`
	OnClick struct {
		OpenLink struct {
			URL string `json:"url"`
		} `json:"openLink"`
	} `json:"onClick"`
}

func compose(s summary.Summary) message {
	var buttons []button
	for _, link := range s.LongLinks() {
		b := button{Text: link.Label}
		b.OnClick.OpenLink.URL = link.URL
		buttons = append(buttons, b)
	}
	var widgets []widget
	if len(buttons) > 0 {
		widgets = append(widgets, widget{Buttons: buttonList{buttons}})
	}
	if text := summary.Lines(s.Why, s.Body(maxBodyLength, summary.Runes)); text != "" {
		widgets = append(widgets, widget{Paragraph: paragraph{toHTML(text)}})
	}
	m := message{Text: summary.InlineCode(s.Title())}
	// Google Chat refuses a section with no widget.
	if len(widgets) > 0 {
		m.Cards = []cardWithID{{"muster", card{[]section{{widgets}}}}}
	}
	return m
}
