package callbacks

import (
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/notifier/twilio"
)

const maxCodesListed = 5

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
func reply(tx *commands.Tx, in callback) (twilio.Response, error) {
	code := codeIn(in.form.Get("Body"))
	answer, err := tx.AnswerText(in.message.Connector, in.form.Get("From"), code)
	if !answer.Known || code == commands.ReplyNone && len(answer.Open) == 0 {
		return twilio.Response{}, err
	}
	text := outcome(answer)
	if open := answer.Open; len(open) > 0 && answer.Refused == 0 {
		latest := open[max(len(open)-maxCodesListed, 0):]
		text += " Still waiting: " + strings.Join(latest, ", ") + ". Reply ACK and a code, or ACK ALL."
	}
	return twilio.Response{Message: text}, err
}
