package email

import (
	_ "embed"
	htmltemplate "html/template"
	"net/mail"
	"strings"
	texttemplate "text/template"

	gomail "github.com/wneessen/go-mail"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
)

const maxSubjectLength = 200

var (
	//go:embed email.txt
	textSource string
	//go:embed email.html
	htmlSource string

	textPart = texttemplate.Must(texttemplate.New("text").Parse(textSource))
	htmlPart = htmltemplate.Must(htmltemplate.New("html").Parse(htmlSource))
)

// templateData is what the templates see. It leaves out the message's secrets.
type templateData struct {
	summary.Summary
	// Alert is nil for a bundle, which has Items.
	Alert   *notifier.Alert
	Items   []item
	Details string
	// Others has the links that do not acknowledge.
	Others []summary.Link
}

type item struct {
	Severity     events.Severity
	Line, AckURL string
}

func newTemplateData(message notifier.Message) templateData {
	content := templateData{Summary: summary.Of(message)}
	content.Others = content.LongLinks()[len(content.Acks):]
	if len(content.Alerts) == 1 {
		content.Alert = &content.Alerts[0]
		content.Details = summary.Details(content.Alerts[0])
		return content
	}
	for i, alert := range content.Alerts {
		if !message.Type.Pages() {
			alert.AckURL = ""
		}
		content.Items = append(content.Items, item{alert.Severity, content.Item(i), alert.AckURL})
	}
	return content
}

func domainOf(from *mail.Address) string {
	return from.Address[strings.LastIndexByte(from.Address, '@'):]
}

func envelope(from *mail.Address, to, subject string) (*gomail.Msg, error) {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	// Alert text must not be decoded as a MIME encoded-word.
	subject = strings.ReplaceAll(subject, "=?", "= ?")
	msg.Subject(summary.Runes.Cut(subject, maxSubjectLength))
	// This header suppresses out-of-office replies.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	return msg, msg.To(to)
}

func compose(from *mail.Address, message notifier.Message) (*gomail.Msg, error) {
	content := newTemplateData(message)
	msg, err := envelope(from, message.Address, "["+content.Heading+"] "+content.Subject)
	if err != nil {
		return nil, err
	}
	msg.SetMessageIDWithValue(string(message.ID) + domainOf(from))
	// This header makes email clients keep one alert's messages in one thread.
	msg.SetGenHeader(gomail.HeaderReferences, "<"+string(content.Alerts[0].ID)+domainOf(from)+">")
	if err := msg.SetBodyTextTemplate(textPart, content); err != nil {
		return nil, err
	}
	return msg, msg.AddAlternativeHTMLTemplate(htmlPart, content)
}
