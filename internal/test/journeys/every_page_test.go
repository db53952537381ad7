package journeys

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/muster-oncall/muster/internal/demo"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web"
	"github.com/muster-oncall/muster/internal/views"
)

var (
	screenshots = flag.String("screenshots", "", "a folder for a picture of every page, at both widths")
	picture     = flag.String("picture", "", "a file for the README's picture")
)

func startDemo(t *testing.T) (*demo.Running, testkit.API) {
	t.Helper()
	running, err := demo.Start(t.Context(), testkit.Quiet())
	testkit.Check(t, err)
	t.Cleanup(running.Close)
	return running, testkit.API{TB: t, URL: running.Server.URL, Token: running.Token}
}

func linkFor(t *testing.T, running *demo.Running, username string) string {
	t.Helper()
	return testkit.Must(running.Server.SignInLink(t.Context(), username))
}

func (b *browser) prefer(scheme string) {
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
}

// checkAccessibility fails the test on any violation that axe-core rates as serious or critical.
func (b *browser) checkAccessibility(what string) {
	b.t.Helper()
	if !evaluate[bool](b, `"axe" in window`) {
		axe, err := os.ReadFile("testdata/node_modules/axe-core/axe.min.js")
		if err != nil {
			testkit.Missing(b.t, "axe-core, which npm ci installs in internal/test/journeys/testdata")
		}
		evaluate[bool](b, string(axe)+";true")
	}
	for _, violation := range evaluate[[]string](b, `axe.run({preload: false, resultTypes: ["violations"]}).then((r) => r.violations
		.filter((v) => ["serious", "critical"].includes(v.impact)).map((v) => v.id + ": " + v.nodes[0].html + "\n" + v.nodes[0].failureSummary))`) {
		b.t.Errorf("%s: %s", what, violation)
	}
}

var unfitForFile = regexp.MustCompile(`[^a-z0-9]+`)

func (b *browser) photograph(name string) {
	b.t.Helper()
	if *screenshots != "" {
		testkit.Check(b.t, os.MkdirAll(*screenshots, 0o750))
		image := run(b, chromedp.FullScreenshot(100))
		name = strings.Trim(unfitForFile.ReplaceAllString(strings.ToLower(name), "-"), "-")
		testkit.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name[:min(len(name), 80)]+".png"), image, 0o600))
	}
}

// inspect looks at the open page on a desk in the light, and on a phone in the dark.
func (b *browser) inspect(name string) {
	b.t.Helper()
	for _, screen := range []struct {
		width  int64
		scheme string
	}{{1280, "light"}, {390, "dark"}} {
		b.resize(screen.width, 800)
		b.prefer(screen.scheme)
		what := fmt.Sprint(screen.width, " ", name)
		b.checkAccessibility(what)
		if width := evaluate[int64](b, "document.documentElement.scrollWidth"); width > screen.width {
			b.t.Errorf("%s is %d pixels wide", what, width)
		}
		b.photograph(what)
	}
}

func alertID(api testkit.API, query string) string {
	return string(testkit.List[views.Alert](api, "/alerts?"+query)[0].ID)
}

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	running, api := startDemo(t)
	// The demo's owner has none of these, so nothing would link to their forms.
	api.Want(http.StatusCreated, "POST /users/me/contacts", `{"channel":"email","address":"owner@example.org"}`)
	api.Want(http.StatusCreated, "POST /teams/databases/contacts", `{"channel":"email","address":"databases@example.org"}`)
	api.Want(http.StatusCreated, "POST /schedules", `{"slug":"spare","layers":[{"users":["uma","ada"],"rotate":"1d","start":"2099-06-01T09:00"}]}`)
	api.Want(http.StatusCreated, "POST /users/uma/absences", `{"start":"2099-06-01T09:00","duration":"1w"}`)
	source := testkit.List[views.Source](api, "/sources")[0].Slug
	api.Want(http.StatusAccepted, "POST /alerts", `{"source":"`+source+`","summary":"A word to map","severity":"blocker"}`)
	shared := testkit.Decode[views.Link](api.Want(http.StatusCreated, "POST /report-links", `{"report":"alerts","name":"For the board"}`))
	for _, alert := range testkit.List[views.Alert](api, "/alerts?state=open") {
		api.Want(http.StatusCreated, "POST /alerts/"+string(alert.ID)+"/comments", `{"text":"Looking into it. See https://wiki.example.org/runbooks."}`)
	}
	routes, patterns := web.Routes()
	pages := map[string]string{}
	testkit.SignedIn(t, api.URL, linkFor(t, running, "")).Crawl(routes, 40, func(path, pattern string, page testkit.Page) {
		testkit.Equal(t, path, page.Status, http.StatusOK)
		patterns = slices.DeleteFunc(patterns, func(p string) bool { return p == pattern })
		_, view, _ := strings.Cut(path, "view=")
		if name := strings.TrimPrefix(pattern, "GET ") + " " + view; strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") && pages[name] == "" {
			pages[name] = path
		}
	})
	unlinked := slices.DeleteFunc(patterns, func(p string) bool { return strings.HasPrefix(p, "POST") })
	testkit.Equal(t, "the routes that are no page, or that nothing links to", slices.Sorted(slices.Values(unlinked)), []string{
		"GET /bundles/{bundle}", "GET /connect-slack/{token}", "GET /pick", "GET /reports", "GET /sources/{resource}/message/preview", "GET /{$}",
	})
	pages["unroutable alert"] = "/alerts/" + alertID(api, "unroutable=true") + "?user=ada"
	pages["escalated alert"] = "/alerts/" + alertID(api, "state=open&source=prometheus") + "?user=ada"
	pages["shared report"], pages["status"], pages["not found"] = shared.URL, "/status/default/shop", "/nowhere"

	b := newBrowser(t, api.URL)
	b.expectRefusal(http.StatusNotFound)
	for _, page := range []string{"/sign-in", "/sign-in/reset", linkFor(t, running, "ada")} {
		b.open(page)
		b.inspect(evaluate[string](b, "document.title"))
	}
	b.useLink(linkFor(t, running, ""))
	for name, path := range pages {
		b.open(path)
		b.inspect(name)
	}
	t.Logf("%d pages", len(pages)+3)
}

// TestPicture makes the README's picture.
func TestPicture(t *testing.T) {
	if *picture == "" {
		t.Skip("make screenshot runs it")
	}
	running, api := startDemo(t)
	b := newBrowser(t, api.URL)
	b.useLink(linkFor(t, running, "ada"))
	b.prefer("light")
	b.resize(1280, 860)
	b.open("/alerts/" + alertID(api, "state=triggered&q=ReplicationLag"))
	b.see("Path", "Deliveries")
	image := run(b, chromedp.CaptureScreenshot())
	testkit.Check(t, os.WriteFile(*picture, image, 0o600))
}
