package commands

import (
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

const maxTitleTemplateLength, maxBodyTemplateLength = 500, 4000

func (f *form) messageTemplates(into, given *events.MessageTemplates) {
	if given == nil {
		return
	}
	read, err := ReadMessageTemplates("message.", *given)
	f.fail(err)
	f.needsUpgrade(read != *into, "message")
	*into = read
}

// ReadMessageTemplates checks templates, and returns them as they are stored. An error's field begins with the prefix.
func ReadMessageTemplates(prefix string, given events.MessageTemplates) (read events.MessageTemplates, _ error) {
	var f form
	check := func(field string, into *string, written string, limit int) {
		f.text(prefix+field, into, Given(strings.ReplaceAll(written, "\r\n", "\n")), limit)
		_, err := fieldpath.ParseText(*into, summary.TemplateFields())
		f.invalid(prefix+field, err)
	}
	check("title", &read.Title, given.Title, maxTitleTemplateLength)
	check("body", &read.Body, given.Body, maxBodyTemplateLength)
	return read, f.err
}
