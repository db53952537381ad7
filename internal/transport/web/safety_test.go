package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web"
	"github.com/muster-oncall/muster/internal/views"
)

var parameter = regexp.MustCompile(`\{\w+\}`)

func TestEveryRouteNeedsASessionAndRefusesOtherSites(t *testing.T) {
	s := newSite(t)
	owner, stranger := s.as(""), testkit.NewVisitor(t, s.URL)
	_, patterns := web.Routes()
	for _, pattern := range append(patterns, "POST /sign-in", "POST /sign-out") {
		method, path, _ := strings.Cut(parameter.ReplaceAllString(strings.TrimSuffix(pattern, "{$}"), "x"), " ")
		page := stranger.Get(path, "Authorization", "Bearer "+s.Token)
		if method == http.MethodPost {
			page = stranger.Post(path, nil)
			testkit.Equal(t, pattern+" from another site", owner.Post(path, nil, "Sec-Fetch-Site", "cross-site").Status, http.StatusForbidden)
			testkit.Equal(t, pattern+" from an old browser", owner.Post(path, nil, "Origin", "http://other.example").Status, http.StatusForbidden)
		}
		testkit.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'; script-src 'self'; style-src 'self'", "frame-ancestors 'none'")
		if path != "/sign-in" && !strings.HasPrefix(page.Header.Get("Location"), "/sign-in") {
			t.Errorf("%s without a session: %d %s", pattern, page.Status, page.Text())
		}
	}
	testkit.Equal(t, "the API, with a cookie", owner.Get("/api/v1/teams").Status, http.StatusUnauthorized)
}

func signIn(v testkit.Visitor, path, username, password string) testkit.Page {
	return v.Get(path).Submit("username", username, "password", password)
}

func TestSigningInLeadsOnlyToThisServer(t *testing.T) {
	s := newSite(t)
	s.as("")
	for next, want := range map[string]string{
		"/settings/teams?view=tree": "/settings/teams?view=tree", "//other.example": "/", "https://other.example/": "/", `/\other.example`: "/", "/\t/other.example": "/",
	} {
		page := signIn(testkit.NewVisitor(t, s.URL), "/sign-in?next="+url.QueryEscape(next), "owner", testkit.VisitorPassword)
		testkit.Equal(t, next, page.Header.Get("Location"), want)
	}
	owner := s.as("")
	testkit.Equal(t, "after a form", owner.Get("/new/team?then=//other.example").Submit("slug", "soc").Header.Get("Location"), "/")
	testkit.Equal(t, "after a button", owner.Post("/team-filter", nil, "Referer", "http://other.example//other.example").Header.Get("Location"), "/")
}

func TestTheCookieIsHiddenFromScriptsAndWorthlessAfterSigningOut(t *testing.T) {
	s := newSite(t, func(c *server.Config) { c.PublicURL = "https://muster.example.org" })
	link := testkit.Must(url.Parse(s.server.SignInURL)).Path
	visitor := testkit.NewVisitor(t, s.URL)
	visitor.Client.Jar = nil
	cookie := testkit.Must(http.ParseSetCookie(visitor.Get(link).Submit("password", testkit.VisitorPassword).Header.Get("Set-Cookie")))
	testkit.Equal(t, "its attributes", fmt.Sprint(cookie.HttpOnly, cookie.Secure, cookie.SameSite == http.SameSiteLaxMode), "true true true")
	stolen := []string{"Cookie", cookie.Name + "=" + cookie.Value}
	testkit.Equal(t, "signed in", visitor.Get("/alerts", stolen...).Status, http.StatusOK)
	visitor.Post("/sign-out", nil, stolen...)
	testkit.Equal(t, "signed out", visitor.Get("/alerts", stolen...).Header.Get("Location"), "/sign-in?next=%2Falerts")
	testkit.Contains(t, visitor.Get(link).Text(), "link")
	testkit.Equal(t, "the used link's forms", len(visitor.Get(link).Elements("form")), 0)
}

func TestGuessingIsThrottledAndThePasswordNeverComesBack(t *testing.T) {
	s := newSite(t)
	visitor := testkit.NewVisitor(t, s.URL)
	for range 10 {
		page := signIn(visitor, "/sign-in", "owner", "a wrong guess")
		testkit.Equal(t, "a guess", page.Status, http.StatusUnauthorized)
		testkit.Contains(t, page.Body, `value="owner"`)
		testkit.Lacks(t, page.Body, "a wrong guess")
	}
	page := signIn(visitor, "/sign-in", "owner", "a wrong guess")
	testkit.Equal(t, "the eleventh", fmt.Sprint(page.Status, page.Header.Get("Retry-After") != ""), "429 true")
}

func TestAnInvitationAndAResetArriveByMail(t *testing.T) {
	smtp, mails := testkit.SMTP(t)
	s := newSite(t, func(c *server.Config) { c.SMTP = "smtp://pager:" + testkit.SMTPPassword + "@" + smtp })
	mailed := func() string {
		return regexp.MustCompile(`/sign-in/link/[\w-]+`).FindString(strings.ReplaceAll(string(testkit.Receive(t, mails, "a link").Data), "=\r\n", ""))
	}
	testkit.Contains(t, s.as("").Get("/new/user").Submit("username", "Ana", "email", "ana@example.org").Text(), "The link has been emailed")
	ana, link := testkit.NewVisitor(t, s.URL), mailed()
	testkit.Equal(t, "a short password", marked(ana.Get(link).Submit("password", "short")), []string{"password"})
	ana.Get(link).Submit("password", "her first password").Follow()

	phone := testkit.NewVisitor(t, s.URL)
	testkit.Contains(t, phone.Get("/sign-in/reset").Submit("username", "ana@example.org").Follow().Text(), "a link is on its way")
	phone.Get(mailed()).Submit("password", "her second password").Follow()
	testkit.Equal(t, "her other browser", ana.Get("/alerts").Status, http.StatusSeeOther)
	testkit.Equal(t, "the old password", signIn(ana, "/sign-in", "ana", "her first password").Status, http.StatusUnauthorized)
	testkit.Equal(t, "the new password", signIn(ana, "/sign-in", "ana", "her second password").Status, http.StatusSeeOther)
}

func TestWhatPeopleWriteStaysTextOnEveryPage(t *testing.T) {
	s := newSite(t)
	const markup = `</textarea></title>\"'><blink onclick=x> javascript:x() https://example.org/a?b=1&c=2`
	for _, call := range []string{
		`/users {"username":"ana","name":"%s"}`, `/teams {"slug":"soc","name":"%s","description":"%s","members":["ana"],"metadata":{"a":"%s"}}`,
		`/sources {"slug":"prom","name":"%s","description":"%s","targets":["team:soc"]}`, `/services {"slug":"shop","name":"%s","description":"%s"}`,
		`/incidents {"title":"%s","text":"%s","services":["shop"]}`, `/status-pages {"slug":"shop","name":"%s","services":["shop"],"public":true}`,
		`/schedules {"slug":"primary","name":"%s","layers":[{"name":"%s","users":["ana"]}]}`, `/silences {"matchers":["a=b"],"comment":"%s"}`,
		`/users/ana/absences {"duration":"1d"}`, `/schedules {"slug":"pair","name":"%s","layers":[{"users":["ana","owner"]},{"name":"%s","users":["ana"],"mode":"shadow"}]}`,
		`/users/me/tokens {"name":"%s"}`, `/roles {"slug":"odd","name":"%s","permissions":["users:write"]}`,
	} {
		path, body, _ := strings.Cut(call, " ")
		s.Want(http.StatusCreated, "POST "+path, strings.ReplaceAll(body, "%s", markup))
	}
	alert := s.Send(strings.ReplaceAll(`{"source":"prom","summary":"%s","details":"%s","labels":{"a":"%s"},"annotations":{"%s":"data:text/html,x"},"origin_url":"javascript:x()"}`, "%s", markup))
	s.Want(http.StatusCreated, "POST /alerts/"+alert+"/comments", `{"text":"`+markup+`"}`)
	owner, showing, linking := s.as(""), 0, 0
	check := func(path, _ string, page testkit.Page) {
		if !strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") {
			return
		}
		testkit.Equal(t, "injected elements in "+path, len(page.Elements("blink")), 0)
		testkit.Equal(t, "scripts in "+path, len(page.Elements("script")), 1)
		for _, link := range page.Elements("a") {
			href, _ := testkit.Attribute(link, "href")
			if href == "https://example.org/a?b=1&c=2" {
				linking++
			} else if !strings.HasPrefix(href, "/") && !strings.HasPrefix(href, "#") && !strings.HasPrefix(href, s.URL) {
				t.Errorf("%s links to %s", path, href)
			}
		}
		if strings.Contains(page.Text(), "<blink onclick=x>") {
			showing++
		}
	}
	routes, _ := web.Routes()
	owner.Crawl(routes, 3, check)
	for _, path := range []string{"/status/default/shop", "/alerts?q=%22%3E%3Cblink%3E", "/new/alert?targets=%22%3E%3Cblink%3E", "/alerts/" + alert + "?user=%3Cblink%3E"} {
		check(path, "", owner.Get(path))
	}
	if showing < 30 || linking < 5 {
		t.Errorf("only %d pages showed the text, and %d links were made of it", showing, linking)
	}
}

func TestALivePageAnswersOnceItsUserWouldSeeAChange(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleGuest)
	ana := s.as("ana")
	seen := regexp.MustCompile(`data-live="(\w+)"`).FindStringSubmatch(ana.Get("/alerts").Body)[1]
	answer := make(chan testkit.Page)
	go func() { answer <- ana.Get("/alerts", "Muster-Live", seen) }()
	s.Send(`{"summary":"Not for her","targets":["user:owner"]}`)
	s.Send(`{"summary":"For her","targets":["user:ana"]}`)
	page := testkit.Receive(t, answer, "the change")
	testkit.Contains(t, page.Body, "For her")
	testkit.Lacks(t, page.Body, "Not for her")

	go func() { answer <- ana.Get("/alerts", "Muster-Live", page.Header.Get("Muster-Live")) }()
	s.Want(http.StatusNoContent, "DELETE /users/ana/sessions/"+string(testkit.List[views.Session](s.API, "/users/ana/sessions")[0].ID), "")
	testkit.Equal(t, "after her session", testkit.Receive(t, answer, "the end").Header.Get("Muster-Location"), "/sign-in?next=%2Falerts")
}
