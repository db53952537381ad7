package testkit

import (
	"slices"
	"strings"
)

// SlackMessage is a message as Slack takes it.
type SlackMessage struct {
	Channel, TS, Text string
	ThreadTS          string `json:"thread_ts"`
	Broadcast         bool   `json:"reply_broadcast"`
	ResponseType      string `json:"response_type"`
	ReplaceOriginal   *bool  `json:"replace_original"`
	Blocks            []struct {
		Type      string
		Text      slackText
		Accessory *SlackButton
		Elements  []SlackButton
	}
}

type slackText struct{ Type, Text string }

// SlackButton is a button in a message.
type SlackButton struct {
	Text   slackText
	Action string `json:"action_id"`
	Value  string
}

// Buttons returns the message's buttons.
func (m SlackMessage) Buttons() (buttons []SlackButton) {
	for _, block := range m.Blocks {
		buttons = append(buttons, block.Elements...)
		if block.Accessory != nil {
			buttons = append(buttons, *block.Accessory)
		}
	}
	return buttons
}

// Button returns the first button with a label. It panics if there is none.
func (m SlackMessage) Button(label string) SlackButton {
	buttons := m.Buttons()
	return buttons[slices.IndexFunc(buttons, func(b SlackButton) bool { return b.Text.Text == label })]
}

// Markup returns the texts in which Slack looks for links and mentions.
func (m SlackMessage) Markup() (markup string) {
	for _, block := range m.Blocks {
		if block.Text.Type == "mrkdwn" {
			markup += block.Text.Text + "\n"
		}
	}
	return markup
}

// Shown returns a line for each block, with each button's label in brackets.
func (m SlackMessage) Shown() string {
	var lines []string
	for _, block := range m.Blocks {
		line := block.Text.Text
		if block.Accessory != nil {
			line += " [" + block.Accessory.Text.Text + "]"
		}
		for _, button := range block.Elements {
			line += "[" + button.Text.Text + "]"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func (m SlackMessage) fault() string {
	if m.Text == "" {
		return "no_text"
	}
	invalid := len(m.Blocks) > 50
	for _, block := range m.Blocks {
		size := length(block.Text.Text)
		invalid = invalid || block.Type == "section" && (size == 0 || size > 3000) || block.Type == "actions" && (size > 0 || len(block.Elements) == 0)
	}
	for _, button := range m.Buttons() {
		invalid = invalid || button.Text.Type != "plain_text" || length(button.Text.Text) > 75 || button.Action == "" || button.Value == ""
	}
	if invalid {
		return "invalid_blocks"
	}
	return ""
}
