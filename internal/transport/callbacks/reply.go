package callbacks

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxTextsListed = 5
	// A title that is too long loses its middle, because its end usually says where the problem is.
	titleHead, titleTail = 90, 70
)

// replyPattern must match the whole text, so that an automatic reply such as "I'm driving" does not acknowledge.
var replyPattern = regexp.MustCompile(`^[\s\pZ\pP]*(ack(?:nowledged?)?)?[\s\pZ\pP]*(\d{4}|all)?[\s\pZ\pP]*$`)

func codeIn(text string) string {
	match := replyPattern.FindStringSubmatch(strings.ToLower(text))
	if match == nil || match[1] == "" && (match[2] == "" || match[2] == commands.ReplyAll) {
		return commands.ReplyNone
	}
	return match[2]
}

// reply handles an incoming SMS. Every response is billed, so none goes to an unknown number, or to unrelated text while no page is waiting.
func (t Twilio) reply(tx *commands.Tx, in callback) (twilio.Response, error) {
	from, code := in.form.Get("From"), codeIn(in.form.Get("Body"))
	if !tx.KnowsNumber(from) {
		return twilio.Response{}, nil
	}
	answer, err := tx.AnswerOnce(in.message.Connector, in.form.Get("MessageSid"), func() (commands.Answer, error) {
		return tx.AnswerText(in.message.Connector, from, code)
	})
	switch {
	case err != nil || code == commands.ReplyNone && len(answer.Open) == 0:
		return twilio.Response{}, err
	case len(answer.Open) == 0 || answer.Refused > 0:
		return twilio.Response{Message: outcome(answer)}, nil
	}
	opening := outcome(answer) + " Still waiting:"
	if code == commands.ReplyOnly && answer.Acknowledged == 0 {
		opening = "Which one? Nothing is acknowledged yet."
	} else if code == commands.ReplyNone {
		opening = "Nothing was acknowledged. Reply with ACK and a code:"
	}
	return twilio.Response{Message: summary.Lines(opening, t.listTexts(tx, answer.Open))}, nil
}

// listTexts gives each waiting text a line that begins with the reply to it.
func (t Twilio) listTexts(tx *commands.Tx, texts []commands.WaitingText) string {
	var lines []string
	for _, text := range texts[:min(len(texts), maxTextsListed)] {
		lines = append(lines, fmt.Sprintf("ACK %s (%s): %s", text.Code, age(tx.At.Sub(text.Pages[0].UpdatedAt)), t.describe(tx.State, text.Pages)))
	}
	if older := len(texts) - len(lines); older > 0 {
		lines = append(lines, fmt.Sprintf("and %d older", older))
	}
	if len(texts) > 1 {
		lines = append(lines, fmt.Sprintf("ACK ALL: all %d texts", len(texts)))
	}
	return summary.Lines(lines...)
}

// describe repeats the first line of a text, so that its reader recognises it. For a bundle, it names the most severe alert.
// It leaves out the alerts that the reader may no longer see.
func (t Twilio) describe(state *projections.State, pages []*projections.Delivery) string {
	const hidden = "an alert that you can no longer see"
	reader := authz.Of(state, pages[0].User)
	pages = slices.DeleteFunc(slices.Clone(pages), func(page *projections.Delivery) bool { return !reader.SeesAlert(state.Alerts.Get(page.Alert)) })
	if len(pages) == 0 {
		return hidden
	}
	worst := slices.MaxFunc(pages, func(a, b *projections.Delivery) int {
		return state.Alerts.Get(a.Alert).Severity.Rank() - state.Alerts.Get(b.Alert).Severity.Rank()
	})
	message, failure := messages.Composer{Vault: t.Vault, Links: t.Links}.ForDelivery(state, worst)
	if failure.Failure != "" {
		return hidden
	}
	title := shorten(summary.Of(message).Title())
	if len(pages) > 1 {
		return fmt.Sprintf("%s, and %d more", title, len(pages)-1)
	}
	return title
}

func shorten(title string) string {
	if runes := []rune(title); len(runes) > titleHead+titleTail {
		return string(runes[:titleHead]) + "..." + string(runes[len(runes)-titleTail:])
	}
	return title
}

func age(elapsed time.Duration) string {
	switch {
	case elapsed < time.Minute:
		return "just now"
	case elapsed < 2*time.Hour:
		return fmt.Sprintf("%d min ago", int(elapsed.Minutes()))
	}
	return fmt.Sprintf("%d h ago", int(elapsed.Hours()))
}
