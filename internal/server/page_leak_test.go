package server_test

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web"
	"github.com/muster-oncall/muster/internal/views"
)

var liveDigest = regexp.MustCompile(`data-live="\w+"`)

// pageWalk looks at the web app as someone who must learn nothing of what is hidden.
type pageWalk struct {
	testkit.Visitor
	who                 string
	hidden              []string
	pages, placeholders int
}

// look fails if a page holds a hidden name or ID that the request did not. It returns the page without those.
func (w *pageWalk) look(asked string, page testkit.Page) string {
	text := liveDigest.ReplaceAllString(page.Body, "") + page.Header.Get("Location") + page.Header.Get("Set-Cookie")
	for _, name := range w.hidden {
		if strings.Contains(asked, name) {
			text = strings.ReplaceAll(text, name, "unknown")
		}
	}
	for _, secret := range append([]string{"hush", "Hush"}, w.hidden...) {
		if at := strings.Index(text, secret); at >= 0 {
			w.TB.Fatalf("%s, as %s, shows %s: %s", asked, w.who, secret, text[max(at-300, 0):min(at+100, len(text))])
		}
	}
	if page.Status >= http.StatusInternalServerError {
		w.TB.Fatalf("%s, as %s: %d", asked, w.who, page.Status)
	}
	w.pages, w.placeholders = w.pages+1, w.placeholders+strings.Count(text, "Private team")
	return text
}

// compare also fails if a hidden name is answered otherwise than one that nothing has.
func (w *pageWalk) compare(target string, send func(target string) testkit.Page) {
	unknown := target
	for _, name := range w.hidden {
		unknown = strings.ReplaceAll(unknown, name, "unknown")
	}
	if seen := w.look(target, send(target)); unknown != target {
		testkit.Equal(w.TB, target+" beside an unknown name, as "+w.who, seen, w.look(unknown, send(unknown)))
	}
}

func (w *pageWalk) get(target string) testkit.Page { return w.Get(target) }

func TestNoPageShowsAnOutsiderAnythingHidden(t *testing.T) {
	if testkit.Race {
		t.Skip("it makes many requests, one after the other")
	}
	f := start(t)
	hidden, public, _ := plantSecrets(f)
	hidden["ref"], public["type"] = hidden["team"], []string{"team"}
	names := slices.Concat(slices.Collect(maps.Values(hidden))...)
	slices.SortFunc(names, func(a, b string) int { return len(b) - len(a) })
	routes, patterns := web.Routes()
	for who, link := range map[string]string{
		"a user": testkit.Must(f.server.SignInLink(t.Context(), "outsider")), "a guest": testkit.Must(f.server.SignInLink(t.Context(), "visitor")),
		"the owner of another account": testkit.Decode[views.Invitation](f.maintainer().Want(http.StatusCreated, askForLink+"?account=other", "")).URL,
	} {
		w := &pageWalk{Visitor: testkit.SignedIn(t, f.URL, link), who: who, hidden: names}
		w.Crawl(routes, 100, func(path, _ string, page testkit.Page) {
			w.look(path, page)
			if len(page.Elements("input")) > 0 && !strings.Contains(path, "?") {
				for _, query := range []string{"q=hush-user", "team=hush-team", "source=hush-source", "root=hush-team&view=tree", "user=hush-user", "selected=hush-team"} {
					w.compare(path+"?"+query, w.get)
				}
			}
		})
		for _, kind := range strings.Fields("team user owner tree source sla policy schedule calendar service status_page incident") {
			w.compare("/pick?of=source&outside=hush-team&kinds="+kind, w.get)
		}
		w.compare("/preview?source=routed", func(target string) testkit.Page { return w.Get(target).Submit("labels", "a=b") })
		for _, pattern := range patterns {
			method, template, _ := strings.Cut(strings.TrimSuffix(pattern, "{$}"), " ")
			for _, target := range paths(template, hidden, public) {
				if method == http.MethodGet {
					w.compare(target, w.get)
				} else if slices.ContainsFunc(names, func(name string) bool { return strings.Contains(target, name) }) {
					w.compare(target, func(target string) testkit.Page { return w.Post(target, url.Values{}) })
				}
			}
			w.Get("/alerts") // It takes the last flash away.
		}
		t.Logf("%s: %d pages, with %d placeholders", who, w.pages, w.placeholders)
		if who == "a user" && w.placeholders < 100 {
			t.Errorf("only %d placeholders came back, so the walk hardly met anything hidden", w.placeholders)
		}
	}
}
