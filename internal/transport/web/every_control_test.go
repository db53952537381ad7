package web_test

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/demo"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web"
)

func demoSite(t *testing.T) site {
	t.Helper()
	if testkit.Race {
		t.Skip("it makes many requests, one after the other")
	}
	running, err := demo.Start(t.Context(), testkit.Quiet())
	testkit.Check(t, err)
	t.Cleanup(running.Close)
	s := site{API: testkit.API{TB: t, URL: running.Server.URL, Token: running.Token}, server: running.Server}
	// These bring up the controls for cover, and for shifts that people share.
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"spare","layers":[{"users":["uma","rita"],"rotate":"1d"},{"users":["ada"],"mode":"shadow"}]}`)
	s.Want(http.StatusCreated, "POST /users/uma/absences", `{"start":"2099-06-01T09:00","duration":"1w"}`)
	s.Want(http.StatusCreated, "POST /users/rita/absences", `{"start":"2099-06-07T09:00","duration":"1w"}`)
	return s
}

func TestNobodyIsShownAControlThatTheyMayNotUse(t *testing.T) {
	s := demoSite(t)
	routes, _ := web.Routes()
	for _, user := range []string{"sam", "gus", "rita", "uma", "ada"} {
		visitor, pages := s.as(user), 0
		buttons, pressed := map[string]string{}, map[string]int{}
		visitor.Crawl(routes, 12, func(path, _ string, page testkit.Page) {
			if pages++; page.Status != http.StatusOK {
				t.Errorf("%s is led to %s: %d %s", user, path, page.Status, page.Text())
			}
			for _, button := range page.Buttons() {
				buttons[button] = path
			}
		})
		for _, button := range slices.Sorted(maps.Keys(buttons)) {
			path := buttons[button]
			_, pattern := routes.Handler(testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, button, nil)))
			// An earlier button can have taken this one away.
			if pressed[pattern]++; pressed[pattern] > 2 || button == "/sign-out" || !strings.Contains(visitor.Get(path).Body, `action="`+button+`"`) {
				continue
			}
			page := visitor.Post(button, nil, "Referer", s.URL+"/alerts")
			if page.Status == http.StatusOK {
				page = page.Submit() // It has asked first.
			}
			if page = page.Follow(); strings.Contains(page.Body, "flash notice bad") {
				t.Errorf("%s may not use %s on %s: %.200s", user, button, path, page.Text())
			}
		}
		t.Logf("%s: %d pages, %d kinds of button", user, pages, len(pressed))
		if pages < 10 {
			t.Errorf("%s saw only %d pages", user, pages)
		}
	}
}

func TestSavingAnUntouchedFormChangesNothing(t *testing.T) {
	s := demoSite(t)
	routes, _ := web.Routes()
	exported, saved := s.Want(http.StatusOK, "GET /config", "").Body, 0
	for _, user := range []string{"", "uma"} {
		s.as(user).Crawl(routes, 20, func(path, _ string, page testkit.Page) {
			if !strings.Contains(page.Body, `">Save</button>`) || strings.HasSuffix(path, "/password") {
				return
			}
			if saved++; page.Submit().Status != http.StatusSeeOther {
				t.Errorf("%s, as %q: %s", path, user, page.Submit().Text())
			}
		})
	}
	testkit.Equal(t, "the configuration", s.Want(http.StatusOK, "GET /config", "").Body, exported)
	if saved < 80 {
		t.Errorf("only %d forms were saved", saved)
	}
}
