package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// applyRecipe applies a file of the manual, with a fake in the place of the service.
func (f *fixture) applyRecipe(file, service, fake, authorization string) {
	f.t.Helper()
	manual := string(testkit.Must(os.ReadFile("../../docs/automations.md")))
	recipe := regexp.MustCompile("(?s)Save this as `" + file + "`:\n\n```yaml\n(.*?)```").FindStringSubmatch(manual)[1]
	loaded := testkit.Must(configfile.Read([]string{configfile.Stdin}, strings.NewReader(strings.ReplaceAll(recipe, service, fake)),
		func(string) (string, error) { return authorization, nil }))
	for _, automation := range loaded.Document.Automations {
		if !strings.HasPrefix(automation.URL.Text, fake+"/") {
			f.t.Fatalf("%s would not go to the fake", automation.Slug)
		}
	}
	f.Want(http.StatusOK, "POST /config/apply", string(testkit.Must(json.Marshal(config.Request{Config: loaded.Document}))))
}

// tellStory opens an alert with awkward text, comments on it and resolves it at once. It returns the alert once three requests are accepted.
func (f *fixture) tellStory(details string) views.Alert {
	f.t.Helper()
	accepted := f.feed("automation.request_succeeded")
	key := f.soc()
	f.As(key).Send(`{"summary":"Not for a ticket","severity":"warning"}`)
	id := f.As(key).Send(`{"summary":"Disk \"full\"\non db-1 ` + strings.Repeat("é", 300) + `","severity":"critical","details":"` + details + `"}`)
	f.Want(http.StatusCreated, "POST /alerts/"+id+"/comments", `{"text":"Cleaning up\n@everyone"}`)
	f.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	for range 3 {
		testkit.Receive(f.t, accepted, "an accepted request")
	}
	testkit.Lacks(f.t, f.Want(http.StatusOK, "GET /doctor", "").Body, "automation")
	return testkit.Get[views.Alert](f.API, "/alerts/"+id)
}

// tracker is the part that the fakes share. A route returns what it did, or refuses a request with an empty text.
type tracker struct {
	*httptest.Server
	mux *http.ServeMux
	did chan string
}

func newTracker(t *testing.T, admit func(http.ResponseWriter, *http.Request) bool) tracker {
	tr := tracker{mux: http.NewServeMux(), did: make(chan string, 100)}
	tr.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if admit(w, r) {
			tr.mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(tr.Close)
	return tr
}

func trackerRoute[Body any](tr tracker, pattern string, status int, reply string, act func(Body) string) {
	tr.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		var body Body
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&body); err != nil || act(body) == "" {
			tr.did <- fmt.Sprintf("refused %s: %v", pattern, err)
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		tr.did <- act(body)
		w.WriteHeader(status)
		_, _ = w.Write([]byte(reply))
	})
}

func (tr tracker) done() (list []string) {
	for len(tr.did) > 0 {
		list = append(list, <-tr.did)
	}
	return list
}

// adf is a node of the Atlassian Document Format.
type adf struct {
	Type, Text string
	Version    int
	Content    []adf
	Marks      []struct {
		Type  string
		Attrs struct{ Href string }
	}
}

// plain returns a document's text, or nothing if it is not valid. A text node must not be empty.
func (doc adf) plain() string {
	var texts []string
	for _, paragraph := range doc.Content {
		for _, node := range paragraph.Content {
			if doc.Type != "doc" || doc.Version != 1 || paragraph.Type != "paragraph" || node.Type != "text" || node.Text == "" {
				return ""
			}
			texts = append(texts, node.Text)
			for _, mark := range node.Marks {
				texts = append(texts, mark.Type+" "+mark.Attrs.Href)
			}
		}
	}
	return strings.Join(texts, " | ")
}

func TestJiraRecipeOpensCommentsAndCloses(t *testing.T) {
	var calls atomic.Int32
	jira := newTracker(t, func(w http.ResponseWriter, r *http.Request) bool {
		user, token, _ := r.BasicAuth()
		switch {
		case user != "bot@example.org" || token != "token":
			w.WriteHeader(http.StatusUnauthorized)
		case r.Header.Get("Content-Type") != "application/json":
			w.WriteHeader(http.StatusUnsupportedMediaType)
		case calls.Add(1) == 1:
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		default:
			return true
		}
		return false
	})
	type issue struct {
		Fields struct {
			Project     struct{ Key string }
			Issuetype   struct{ Name string }
			Summary     string
			Description adf
		}
	}
	trackerRoute(jira, "POST /rest/api/3/issue", http.StatusCreated, `{"id":"10000","key":"OPS-24","self":"unused"}`, func(in issue) string {
		f := in.Fields
		if strings.ContainsAny(f.Summary, "\r\n") || utf8.RuneCountInString(f.Summary) > 255 || f.Description.plain() == "" {
			return ""
		}
		return fmt.Sprintf("%s in %s: %.19s: %s", f.Issuetype.Name, f.Project.Key, f.Summary, f.Description.plain())
	})
	trackerRoute(jira, "POST /rest/api/3/issue/OPS-24/comment", http.StatusCreated, `{"id":"1"}`, func(in struct{ Body adf }) string { return in.Body.plain() })
	trackerRoute(jira, "POST /rest/api/3/issue/OPS-24/transitions", http.StatusNoContent, "",
		func(in struct{ Transition struct{ ID string } }) string { return "transition " + in.Transition.ID })

	f := start(t)
	f.applyRecipe("jira.yaml", "https://example.atlassian.net", jira.URL, "Basic Ym90QGV4YW1wbGUub3JnOnRva2Vu")
	alert := f.tellStory("")
	testkit.Equal(t, "in Jira", jira.done(), []string{
		`Task in OPS: Disk "full" on db-1: No details. | Open in Muster | link ` + f.URL + "/alerts/" + string(alert.ID),
		"owner: Cleaning up\n@everyone", "transition 31",
	})
	testkit.Equal(t, "the link", alert.Saved[slices.IndexFunc(alert.Saved, func(v views.SavedValue) bool { return v.Link })].Value, jira.URL+"/browse/OPS-24")
}

func TestGitHubRecipeOpensCommentsAndCloses(t *testing.T) {
	var calls atomic.Int32
	github := newTracker(t, func(w http.ResponseWriter, r *http.Request) bool {
		switch {
		case r.Header.Get("Authorization") != "Bearer token":
			w.WriteHeader(http.StatusUnauthorized)
		case r.Header.Get("X-Github-Api-Version") != "2022-11-28" || r.Header.Get("Accept") != "application/vnd.github+json" || r.UserAgent() == "":
			w.WriteHeader(http.StatusBadRequest)
		case calls.Add(1) == 1:
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusForbidden)
		default:
			return true
		}
		return false
	})
	const issues, link = " /repos/example/incidents/issues", "https://github.test/example/incidents/issues/1347"
	trackerRoute(github, "POST"+issues, http.StatusCreated, `{"id":9007199254740993,"number":1347,"html_url":"`+link+`"}`, func(in struct{ Title, Body string }) string {
		if utf8.RuneCountInString(in.Title) > 256 {
			return ""
		}
		return fmt.Sprintf("%.19s: %s", in.Title, in.Body)
	})
	trackerRoute(github, "POST"+issues+"/1347/comments", http.StatusCreated, `{"id":1}`, func(in struct{ Body string }) string { return in.Body })
	trackerRoute(github, "PATCH"+issues+"/1347", http.StatusOK, `{"number":1347}`, func(in map[string]string) string { return in["state"] + " " + in["state_reason"] })

	f := start(t)
	f.applyRecipe("github.yaml", "https://api.github.com", github.URL, "Bearer token")
	alert := f.tellStory("```\\r@everyone")
	testkit.Equal(t, "on GitHub", github.done(), []string{
		`Disk "full" on db-1: [Open in Muster](` + f.URL + "/alerts/" + string(alert.ID) + ")\n\n    ```\n    @everyone",
		"`owner` wrote:\n\n    Cleaning up\n    @everyone", "closed completed",
	})
	page := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), ""))).Get("/alerts/" + string(alert.ID))
	testkit.Contains(t, page.Body, `href="`+link+`"`)
	testkit.Contains(t, page.Text(), "rate limit has been reached", "a request of the automation github-close was accepted")
}
