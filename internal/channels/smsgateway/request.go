package smsgateway

import (
	"cmp"
	"html"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

const (
	jsonType = "application/json"
	formType = "application/x-www-form-urlencoded"
)

var (
	// The host has no placeholder, so that the address guard's warning and the token's destination do not depend on a message.
	urlStart   = regexp.MustCompile(`^https?://[^/?#{}@]+([/?]|$)`)
	startsJSON = regexp.MustCompile(`^(\[|\{\s*["'}\w])`)
)

// gateway is a connector's settings, parsed.
type gateway struct {
	method  string
	url     fieldpath.Template
	headers map[string]fieldpath.Template
	// body is nil for a request without a body.
	body           func(*fieldpath.Document) ([]byte, error)
	contentType    string
	success, retry *regexp.Regexp
}

func parse(urlTemplate string, settings events.GatewaySettings) (g gateway, _ *Fault) {
	var err error
	if !urlStart.MatchString(urlTemplate) || strings.Contains(urlTemplate, "#") {
		return g, fault("base_url", "must be the gateway's URL, such as https://sms.example.org/send?to={{to}}, "+
			"with no user, password or fragment, and no placeholder in its host")
	}
	if g.url, err = fieldpath.ParseText(urlTemplate, fields); err != nil {
		return g, fault("base_url", "%v", err)
	}
	headers := Headers(settings)
	return g, cmp.Or(
		g.parseMethod(settings), g.parseHeaders(headers), g.parseBody(settings.Body, headers["Content-Type"]),
		compile(&g.success, "success_pattern", settings.SuccessPattern), compile(&g.retry, "retry_pattern", settings.RetryPattern),
	)
}

func (g *gateway) parseMethod(settings events.GatewaySettings) *Fault {
	g.method = cmp.Or(settings.Method, http.MethodPost)
	switch {
	case settings.Method == "" && settings.Body == "":
		g.method = http.MethodGet
	case g.method == http.MethodGet && settings.Body != "":
		return fault("body", "cannot be sent with GET; put its fields in the query of base_url")
	case g.method != http.MethodGet && g.method != http.MethodPost && g.method != http.MethodPut:
		return fault("method", "must be GET, POST or PUT")
	}
	return nil
}

func (g *gateway) parseHeaders(headers map[string]string) *Fault {
	g.headers = map[string]fieldpath.Template{}
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		template, err := fieldpath.ParseText(headers[name], fields)
		if err != nil {
			return fault("headers", "%s, %v", name, err)
		}
		g.headers[name] = template
	}
	return nil
}

// parseBody escapes each value as the content type requires, so that an alert's text cannot add a field to the request.
func (g *gateway) parseBody(body, contentType string) *Fault {
	if body == "" {
		return nil
	}
	g.contentType = cmp.Or(contentType, guessType(body))
	var escape func(string) string
	switch mediaType, _, _ := mime.ParseMediaType(g.contentType); {
	case strings.HasSuffix(mediaType, "json"):
		template, err := fieldpath.ParseJSON(body, fields)
		if err != nil {
			return fault("body", "%v", err)
		}
		g.body = template.Render
		return nil
	case mediaType == formType && strings.ContainsAny(body, "\r\n"):
		return fault("body", "is a form, so it must be one line, as in to={{to}}&text={{text}}")
	case mediaType == formType:
		escape = percentEncode
	case strings.HasSuffix(mediaType, "xml") && strings.Contains(body, "<![CDATA["):
		return fault("body", "has CDATA, in which escaped values would be garbled; write the element without it")
	case strings.HasSuffix(mediaType, "xml"):
		escape = html.EscapeString
	case mediaType != "text/plain":
		return fault("headers", "Content-Type must be that of JSON, a form, XML or plain text")
	}
	template, err := fieldpath.ParseText(body, fields)
	if err != nil {
		return fault("body", "%v", err)
	}
	g.body = func(d *fieldpath.Document) ([]byte, error) {
		text, err := template.Render(d, escape)
		return []byte(text), err
	}
	return nil
}

func guessType(body string) string {
	switch {
	case startsJSON.MatchString(body):
		return jsonType
	case strings.HasPrefix(body, "<"):
		return "application/xml"
	}
	return formType
}

func compile(into **regexp.Regexp, field, pattern string) *Fault {
	if pattern == "" {
		return nil
	}
	compiled, err := regexp.Compile(pattern)
	if err != nil {
		return fault(field, "is not a regular expression: %s", strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	*into = compiled
	return nil
}

// percentEncode writes a space as %20, which means the same in a path, a query and a form.
func percentEncode(value string) string {
	return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}

func oneLine(value string) string { return strings.Join(strings.Fields(value), " ") }

// request fills in the templates. Its error names a field, and has no value in it.
func (g gateway) request(v values) (r post.Request, err error) {
	document := v.document()
	r = post.Request{Method: g.method, Header: http.Header{}}
	r.URL, err = g.url.Render(document, percentEncode)
	if g.body != nil && err == nil {
		r.Header.Set("Content-Type", g.contentType)
		r.Body, err = g.body(document)
	}
	for name, template := range g.headers {
		value, failure := template.Render(document, oneLine)
		r.Header.Set(name, value)
		err = cmp.Or(err, failure)
	}
	return r, err
}
