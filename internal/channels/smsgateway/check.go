package smsgateway

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

// Fault is a mistake in one of a connector's fields.
type Fault struct{ Field, Message string }

func fault(field, format string, args ...any) *Fault {
	return &Fault{field, fmt.Sprintf(format, args...)}
}

// credential finds a header, a parameter, a JSON member or an XML element that is named like a secret, with its value.
var credential = regexp.MustCompile(`(?i)(authorization|pass|password|passwd|pwd|secret|token|key)(?:"\s*:\s*"|[:=>] ?)([^"&<\n]+)`)

// Check finds the mistakes in a connector before it is saved, by making a request that is not sent.
func Check(settings events.ConnectorSettings) *Fault {
	g, found := parse(settings.BaseURL, settings.GatewaySettings)
	if found != nil {
		return found
	}
	sample := values{id: "1", to: "+14155550123", from: settings.From, text: "text"}
	if settings.Token != "" {
		sample.token = "token"
	}
	request, err := g.request(sample)
	if missing, ok := errors.AsType[fieldpath.MissingError](err); ok && len(missing.Path) == 1 {
		return fault(strings.TrimSuffix(strings.ToLower(missing.Path[0]), "_base64"), "is missing, and the request uses it")
	}
	if err != nil {
		return fault("body", "the request cannot be filled in: %v", err)
	}
	if _, err := address.URL(request.URL); err != nil {
		return fault("base_url", "%v", err)
	}
	if strings.Contains(request.URL, " ") {
		return fault("base_url", "has a space in it; write it as %%20")
	}
	return cmp.Or(checkSecrets(settings), g.checkUse(sample, request))
}

// checkUse finds the values that make no difference to the request.
func (g gateway) checkUse(sample values, request post.Request) *Fault {
	unused := func(change func(*values)) bool {
		changed := sample
		change(&changed)
		other, _ := g.request(changed)
		return reflect.DeepEqual(other, request)
	}
	switch {
	case unused(func(v *values) { v.to = "+4930123456" }):
		return fault("body", "needs {{to}} or {{to_digits}}, unless base_url has it")
	case unused(func(v *values) { v.text = "other" }):
		return fault("body", "needs {{text}}, unless base_url has it")
	case sample.token != "" && unused(func(v *values) { v.token = "other" }):
		return fault("token", "is not used; put {{token}} or {{token_base64}} in a header, the body or base_url")
	}
	return nil
}

// checkSecrets refuses a secret that is written into a template, since only the token is encrypted.
// Beside a token, a key may be written out: it then only names the account.
func checkSecrets(settings events.ConnectorSettings) *Fault {
	for _, part := range []struct{ field, text string }{{"base_url", settings.BaseURL}, {"headers", settings.Headers}, {"body", settings.Body}} {
		for _, match := range credential.FindAllStringSubmatch(part.text, -1) {
			name, value := strings.ToLower(match[1]), match[2]
			if !strings.Contains(value, "{{") && (name != "key" || settings.Token == "") {
				return fault(part.field, "has a secret written out after %q; write {{token}} there, and give the secret as the token, which is encrypted", name)
			}
		}
	}
	return nil
}
