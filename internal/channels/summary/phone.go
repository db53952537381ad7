package summary

import (
	"regexp"
	"strings"
)

const (
	maxSMSLength = 1600
	// Each segment of 153 characters is billed, so a bundle's list is kept short and an alert's details are left out.
	maxSMSListLength = 300
	// Even with every character escaped, maxSpeechLength keeps a call's TwiML within Twilio's limit of 4,000 characters.
	maxSpeechLength = 500
)

// SMS returns a text message. reply tells the recipient how to acknowledge by a reply, if the provider takes replies.
func (s Summary) SMS(reply string) string {
	var list string
	if len(s.Alerts) > 1 || s.Announces {
		list = s.Body(maxSMSListLength, UTF16)
	}
	// The page behind the acknowledge link shows the alert and its other links.
	action := PlainLinks(s.Acks...)
	if action == "" {
		reply = ""
		if s.reports || len(s.Alerts) > 1 {
			action = PlainLinks(s.Open)
		}
	}
	end := Lines(PlainLinks(s.Reading), s.Why, reply, action)
	return Lines(UTF16.Cut(Lines(s.Title(), list), maxSMSLength-UTF16.Of(end)-len("\n")), end)
}

// Kubernetes ends a pod's name with one or two random strings, from an alphabet without vowels.
var podSuffix = regexp.MustCompile(`(-[bcdfghjklmnpqrstvwxz2456789]{6,10})?-[bcdfghjklmnpqrstvwxz2456789]{5}$`)

// Speech returns what a call says.
func (s Summary) Speech() string {
	// Text-to-speech would spell out a word in capitals.
	heading := strings.Replace(strings.ToLower(s.Heading), "sla", "S L A", 1)
	subject := s.shared.spoken()
	if len(s.Alerts) > 1 {
		subject = sentences(strings.TrimSuffix(countBySeverity(s.Alerts)+"; "+subject, "; "), "The first is: "+s.own[0].spoken())
	}
	return Runes.Cut(sentences("This is Muster", heading+": "+subject, s.Why), maxSpeechLength)
}

func (l line) spoken() string {
	var where place
	for _, part := range l.place {
		if part.name == "pod" {
			part.value = podSuffix.ReplaceAllString(part.value, "")
		}
		where = append(where, part)
	}
	text := where.String()
	if l.headline != "" && text != "" {
		text = strings.TrimSuffix(l.headline, ".") + "; " + text
	} else if text == "" {
		text = l.headline
	}
	return text + l.group()
}

func sentences(parts ...string) string {
	var text []string
	for _, part := range parts {
		if part != "" {
			text = append(text, strings.TrimSuffix(part, ".")+".")
		}
	}
	return strings.Join(text, " ")
}
