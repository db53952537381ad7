package testkit

import (
	"cmp"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

// Visitor uses the web app as a browser without scripts would. It follows no redirect by itself.
type Visitor struct {
	TB     testing.TB
	URL    string
	Client *http.Client
}

// Page is an answer of the web app.
type Page struct {
	Reply
	visitor Visitor
}

// NewVisitor has no session yet.
func NewVisitor(tb testing.TB, serverURL string) Visitor {
	return Visitor{tb, serverURL, &http.Client{
		Jar: Must(cookiejar.New(nil)), Timeout: Patience, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// VisitorPassword is what SignedIn sets.
const VisitorPassword = "a visitor's password"

// SignedIn uses a one-time link.
func SignedIn(tb testing.TB, serverURL, link string) Visitor {
	tb.Helper()
	v := NewVisitor(tb, serverURL)
	Equal(tb, "signing in", v.Post(Must(url.Parse(link)).Path, url.Values{"password": {VisitorPassword}}).Status, http.StatusSeeOther)
	return v
}

// Get takes headers as names and values in turn.
func (v Visitor) Get(path string, headers ...string) Page {
	v.TB.Helper()
	return v.send(http.MethodGet, path, "", headers)
}

// Post sends a form.
func (v Visitor) Post(path string, form url.Values, headers ...string) Page {
	v.TB.Helper()
	return v.send(http.MethodPost, path, form.Encode(), append([]string{"Content-Type", "application/x-www-form-urlencoded"}, headers...))
}

func (v Visitor) send(method, path, body string, headers []string) Page {
	v.TB.Helper()
	request := Must(http.NewRequestWithContext(v.TB.Context(), method, v.URL+path, strings.NewReader(body)))
	request.Header.Set("Accept", "text/html")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := v.Client.Do(request)
	Check(v.TB, err)
	defer response.Body.Close()
	return Page{Reply{response.StatusCode, response.Header, string(Must(io.ReadAll(response.Body)))}, v}
}

// Follow returns the page that a redirect leads to, and fails the test if there is none.
func (p Page) Follow() Page {
	p.visitor.TB.Helper()
	if p.Status != http.StatusSeeOther {
		p.visitor.TB.Fatalf("got %d and no redirect: %s", p.Status, p.Text())
	}
	return p.visitor.Get(p.Header.Get("Location"))
}

// Elements lists the page's elements with a tag.
func (p Page) Elements(tag string) []*html.Node {
	return elements(Must(html.Parse(strings.NewReader(p.Body))), tag)
}

func elements(root *html.Node, tags ...string) (found []*html.Node) {
	for node := range root.Descendants() {
		if node.Type == html.ElementNode && slices.Contains(tags, node.Data) {
			found = append(found, node)
		}
	}
	return found
}

// Attribute reports whether an element has an attribute, and its value.
func Attribute(node *html.Node, name string) (string, bool) {
	for _, attribute := range node.Attr {
		if attribute.Key == name {
			return attribute.Val, true
		}
	}
	return "", false
}

func attribute(node *html.Node, name string) string {
	value, _ := Attribute(node, name)
	return value
}

func textOf(root *html.Node) (text string) {
	for node := range root.Descendants() {
		if node.Type == html.TextNode {
			text += node.Data
		}
	}
	return text
}

// Text is what the page's main part says.
func (p Page) Text() string {
	for _, main := range p.Elements("main") {
		return strings.Join(strings.Fields(textOf(main)), " ")
	}
	return p.Body
}

// Links lists where the page's links lead on its own server.
func (p Page) Links() (paths []string) {
	for _, link := range p.Elements("a") {
		if path, _, _ := strings.Cut(attribute(link, "href"), "#"); strings.HasPrefix(path, "/") {
			paths = append(paths, path)
		}
	}
	return paths
}

// Buttons lists where the page's one-tap actions post to.
func (p Page) Buttons() (paths []string) {
	for _, form := range p.Elements("form") {
		if attribute(form, "method") == "post" && attribute(form, "class") == "" {
			paths = append(paths, attribute(form, "action"))
		}
	}
	return paths
}

// Form returns where the page's form is sent, and what it would send untouched. The path is empty if there is none.
func (p Page) Form() (path string, values url.Values) {
	values = url.Values{}
	for _, form := range p.Elements("form") {
		if !strings.HasPrefix(attribute(form, "class"), "form") {
			continue
		}
		for _, control := range elements(form, "input", "select", "textarea") {
			if _, checked := Attribute(control, "checked"); checked || attribute(control, "type") != "checkbox" {
				values.Add(attribute(control, "name"), valueOf(control))
			}
		}
		path = attribute(form, "action")
	}
	return path, values
}

func valueOf(control *html.Node) string {
	options := elements(control, "option")
	for _, option := range options {
		if _, selected := Attribute(option, "selected"); selected {
			return attribute(option, "value")
		}
	}
	if len(options) > 0 {
		return attribute(options[0], "value")
	}
	return cmp.Or(attribute(control, "value"), strings.ReplaceAll(textOf(control), "\n", "\r\n"))
}

// Submit sends the page's form with some fields changed, given as names and values in turn. A name may be repeated.
func (p Page) Submit(changes ...string) Page {
	p.visitor.TB.Helper()
	path, values := p.Form()
	if path == "" {
		p.visitor.TB.Fatalf("there is no form on this page (%d): %s", p.Status, p.Text())
	}
	for pair := range slices.Chunk(changes, 2) {
		if !values.Has(pair[0]) && !strings.HasPrefix(pair[0], "_") && !strings.Contains(p.Body, `name="`+pair[0]+`"`) {
			p.visitor.TB.Fatalf("the form at %s has no field %s", path, pair[0])
		}
		values.Del(pair[0])
	}
	for pair := range slices.Chunk(changes, 2) {
		values.Add(pair[0], pair[1])
	}
	return p.visitor.Post(path, values)
}

// Crawl follows links from the start page. It visits at most so many pages for each of a mux's patterns and views.
func (v Visitor) Crawl(routes *http.ServeMux, each int, visit func(path, pattern string, page Page)) {
	v.TB.Helper()
	queue, seen, counts := []string{"/alerts", "/start"}, map[string]bool{}, map[string]int{}
	for ; len(queue) > 0; queue = queue[1:] {
		request := Must(http.NewRequestWithContext(v.TB.Context(), http.MethodGet, queue[0], nil))
		_, pattern := routes.Handler(request)
		kind := pattern + request.URL.Query().Get("view")
		if seen[queue[0]] || counts[kind] >= each {
			continue
		}
		seen[queue[0]], counts[kind] = true, counts[kind]+1
		page := v.Get(queue[0])
		if page.Status == http.StatusSeeOther {
			queue = append(queue, page.Header.Get("Location"))
			continue
		}
		visit(queue[0], pattern, page)
		queue = append(queue, page.Links()...)
	}
}
