package email

import (
	_ "embed"
	htmltemplate "html/template"
	"net/mail"
	"strings"
	texttemplate "text/template"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

const longestSubject = 200

var (
	//go:embed letter.txt
	textSource string
	//go:embed letter.html
	htmlSource string

	textPart = texttemplate.Must(texttemplate.New("text").Parse(textSource))
	htmlPart = htmltemplate.Must(htmltemplate.New("html").Parse(htmlSource))
)

// letter is what the templates see. It leaves out the message's secrets.
type letter struct {
	notifier.Alert
	Heading string
	Via     string
	Pages   bool
	// Origin is the alert's OriginURL, if that is fit to be a link.
	Origin string
}

func compose(from *mail.Address, message notifier.Message) (*gomail.Msg, error) {
	alert := message.Alerts[0]
	content := letter{Alert: alert, Heading: heading(message.Type, alert.Severity), Via: strings.Join(message.Via, ", "), Pages: message.Type.Pages()}
	if strings.HasPrefix(alert.OriginURL, "https://") || strings.HasPrefix(alert.OriginURL, "http://") {
		content.Origin = alert.OriginURL
	}
	domain := from.Address[strings.LastIndexByte(from.Address, '@'):]

	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	if err := msg.To(message.Address); err != nil {
		return nil, err
	}
	msg.Subject(oneLine("[" + content.Heading + "] " + alert.Summary))
	msg.SetMessageIDWithValue(string(message.ID) + domain)
	// Mail programs then keep one alert's messages in one thread, and out-of-office replies stay home.
	msg.SetGenHeader(gomail.HeaderReferences, "<"+string(alert.ID)+domain+">")
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	if err := msg.SetBodyTextTemplate(textPart, content); err != nil {
		return nil, err
	}
	return msg, msg.AddAlternativeHTMLTemplate(htmlPart, content)
}

func heading(message events.MessageType, severity events.Severity) string {
	switch message {
	case events.MessageSLABreach:
		return "SLA BREACH"
	case events.MessageAcknowledged, events.MessageResolved:
		return strings.ToUpper(string(message))
	default:
		return strings.ToUpper(string(severity))
	}
}

// oneLine keeps alert text from ending the header, or from posing as an encoded word within it.
func oneLine(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	line := []rune(strings.ReplaceAll(strings.Join(words, " "), "=?", "= ?"))
	if len(line) > longestSubject {
		return string(line[:longestSubject-1]) + "…"
	}
	return string(line)
}
