package signin_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

var ana = testkit.Person{Subject: "1001", Username: "ana", Email: "ana@example.org"}

type ssoFixture struct {
	*fixture
	provider *testkit.IdentityProvider
}

func startWithSSO(t *testing.T, newcomers events.Role) ssoFixture {
	t.Helper()
	p := testkit.OIDC(t)
	return ssoFixture{start(t, func(o *signin.Options) {
		o.SSO = signin.SSO{Issuer: p.Issuer, ClientID: p.ClientID, ClientSecret: p.ClientSecret, NewUserRole: newcomers}
	}), p}
}

// begin returns the provider's URL to which the browser is sent.
func (f ssoFixture) begin(b browser, next string) *url.URL {
	f.t.Helper()
	header, err := b.Visit("/", func(w http.ResponseWriter, r *http.Request) error { return f.service.BeginSSO(w, r, next) })
	testkit.Check(f.t, err)
	return testkit.Must(url.Parse(header.Get("Location")))
}

// authorize returns the URL to which the provider sends the person back.
func (f ssoFixture) authorize(at *url.URL, person testkit.Person) *url.URL {
	f.t.Helper()
	f.provider.Expect(person)
	response, err := http.DefaultTransport.RoundTrip(testkit.Must(http.NewRequestWithContext(f.t.Context(), http.MethodGet, at.String(), nil)))
	testkit.Check(f.t, err)
	defer response.Body.Close()
	return testkit.Must(response.Location())
}

func (f ssoFixture) finish(b browser, callback *url.URL) (next string, err error) {
	_, err = b.Visit(callback.String(), func(w http.ResponseWriter, r *http.Request) (err error) {
		next, err = f.service.FinishSSO(w, r)
		return err
	})
	return next, err
}

func (f ssoFixture) signIn(b browser, person testkit.Person) error {
	f.t.Helper()
	_, err := f.finish(b, f.authorize(f.begin(b, ""), person))
	return err
}

func (f ssoFixture) signsInAs(person testkit.Person, want string) {
	f.t.Helper()
	b := f.browser()
	testkit.Check(f.t, f.signIn(b, person))
	b.is(want)
}

func (f ssoFixture) teamsAfter(groups ...string) (slugs []string) {
	f.t.Helper()
	person := ana
	person.Groups = groups
	f.signsInAs(person, "ana")
	for _, team := range testkit.List[views.Team](f.API, "/users/ana/teams") {
		slugs = append(slugs, team.Slug)
	}
	return slugs
}

func with(u *url.URL, name, value string) *url.URL {
	changed, query := *u, u.Query()
	query.Set(name, value)
	changed.RawQuery = query.Encode()
	return &changed
}

func TestSSOFindsAUserByAddressAndThenBySubject(t *testing.T) {
	f := startWithSSO(t, "")
	f.create("ana")
	for next, want := range map[string]string{"/alerts?q=disk": "/alerts?q=disk", "//elsewhere.test": "/"} {
		b := f.browser()
		at := f.begin(b, next)
		testkit.Contains(t, at.RawQuery, "code_challenge_method=S256", "scope=openid+email+profile+groups", url.QueryEscape(publicURL+"/sign-in/sso/callback"))
		testkit.Equal(t, "next", testkit.Must(f.finish(b, f.authorize(at, ana))), want)
		b.is("ana")
		testkit.Equal(t, "cookies", len(b.Cookies), 1)
	}
	f.signsInAs(testkit.Person{Subject: ana.Subject, Email: "silva@example.org"}, "ana")
	wantRefusal(t, f.signIn(f.browser(), testkit.Person{Subject: "1002", Email: ana.Email}), "does not show that it is you")
	f.Want(http.StatusNoContent, "DELETE /users/ana", "")
	wantRefusal(t, f.signIn(f.browser(), ana), "no user for you")
}

func TestSSORefusesAnAnswerThatThisBrowserDidNotAskFor(t *testing.T) {
	f := startWithSSO(t, events.RoleUser)
	refused := func(b browser, callback *url.URL, text string) {
		t.Helper()
		_, err := f.finish(b, callback)
		wantRefusal(t, err, text)
		b.is("")
		if code := callback.Query().Get("code"); code != "" {
			testkit.Lacks(t, f.logs.String()+err.Error(), code)
		}
	}
	b := f.browser()
	callback := f.authorize(f.begin(b, ""), ana)
	refused(f.browser(), callback, "Start again")
	refused(f.browser(), with(callback, "state", ""), "Start again")
	refused(b, with(callback, "state", "another"), "Start again")
	refused(b, with(callback, "code", ""), "did not sign you in")
	refused(b, with(f.authorize(f.begin(b, ""), ana), "code", "a-made-up-code"), "did not work")
	refused(b, f.authorize(with(f.begin(b, ""), "nonce", "another"), ana), "did not work")
	refused(b, f.authorize(with(f.begin(b, ""), "code_challenge", "another"), ana), "did not work")
	testkit.Contains(t, f.logs.String(), "the nonce of another sign-in", "invalid_grant")
	callback = f.authorize(f.begin(b, ""), ana)
	f.pass(15 * time.Minute)
	refused(b, callback, "Start again")
	testkit.Lacks(t, f.logs.String(), f.provider.ClientSecret)
	f.Want(http.StatusNotFound, "GET /users/ana", "")
}

func TestSSOTakesAnAddressOnlyIfBothSidesVouchForIt(t *testing.T) {
	f := startWithSSO(t, events.RoleUser)
	f.create("ana")
	wantRefusal(t, f.signIn(f.browser(), testkit.Person{Subject: "1", Email: ana.Email, Unverified: true}), "verified")

	f.User("ben", events.RoleUser).Want(http.StatusOK, "PATCH /users/me", `{"email":"ben@example.org"}`)
	f.Want(http.StatusOK, "PATCH /users/me", `{"email":"owner@example.org"}`)
	for _, user := range []string{"ben", "owner"} {
		b, person := f.browser(), testkit.Person{Subject: user, Email: user + "@example.org"}
		wantRefusal(t, f.signIn(b, person), "does not show that it is you")
		testkit.Check(t, b.withLink(f.invite(user), ""))
		testkit.Check(t, f.signIn(b, person))
		f.signsInAs(person, user)
	}
}

func TestSSOMakesNewUsersWithNamesOfTheirOwn(t *testing.T) {
	f := startWithSSO(t, events.RoleResponder)
	f.signsInAs(ana, "ana")
	f.signsInAs(testkit.Person{Subject: "2", Username: "Owner", Email: "two@example.org", Unverified: true}, "owner-2")
	f.signsInAs(testkit.Person{Subject: "3", Username: "me"}, "me-2")
	f.signsInAs(testkit.Person{Subject: "4", Username: "李"}, "user")
	user := testkit.Get[views.User](f.API, "/users/ana")
	testkit.Equal(t, "role and address", []string{string(user.Role), user.Email}, []string{"responder", ana.Email})
	testkit.Equal(t, "an unverified address", testkit.Get[views.User](f.API, "/users/owner-2").Email, "")
}

func TestGroupsLeadIntoTeamsAndOutOfThem(t *testing.T) {
	f := startWithSSO(t, "")
	f.create("ana")
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"db","visibility":"private","sso_groups":["cn=dba,dc=example"]}`)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"ops","sso_groups":["sre"],"members":["ana"]}`)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","sso_groups":["security","sre"]}`)
	testkit.Equal(t, "in", f.teamsAfter("sre", "cn=dba,dc=example", "other"), []string{"db", "ops", "soc"})
	testkit.Equal(t, "out of one", f.teamsAfter("security"), []string{"ops", "soc"})
	testkit.Equal(t, "out of all", f.teamsAfter(), []string{"ops"})

	f.teamsAfter("security")
	testkit.Equal(t, "by_sso", testkit.Get[views.Member](f.API, "/teams/soc/members/ana").BySSO, true)
	f.Want(http.StatusOK, "PUT /teams/soc/members/ana", "")
	testkit.Equal(t, "once added by hand", f.teamsAfter(), []string{"ops", "soc"})
}

func TestOnlyAnAdminMapsGroups(t *testing.T) {
	f := start(t)
	lead := f.User("lead", events.RoleUser)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","sso_groups":["b"," a ","b"]}`)
	f.Want(http.StatusOK, "PUT /teams/soc/members/lead", `{"role":"admin"}`)
	lead.Want(http.StatusForbidden, "PATCH /teams/soc", `{"sso_groups":["everyone"]}`)
	lead.Want(http.StatusOK, "PATCH /teams/soc", `{"name":"Security","sso_groups":["a","b"]}`)
	f.Want(http.StatusUnprocessableEntity, "PATCH /teams/soc", `{"sso_groups":[" "]}`)
	testkit.Contains(t, f.Want(http.StatusOK, "PATCH /teams/soc", `{"sso_groups":[]}`).Body, `"sso_groups":[]`)
}

func TestConfigurationLeavesMembersFromGroupsAloneUnlessItListsThem(t *testing.T) {
	f := startWithSSO(t, events.RoleUser)
	apply := func(members string) int {
		body := `{"config":{"teams":[{"slug":"soc","sso_groups":["sre"],"members":` + members + `}]}}`
		return len(testkit.Decode[config.Result](f.Want(http.StatusOK, "POST /config/apply", body)).Changes)
	}
	apply(`["owner"]`)
	testkit.Equal(t, "teams", f.teamsAfter("sre"), []string{"soc"})
	testkit.Contains(t, f.Want(http.StatusOK, "GET /config", "").Body, `"sso_groups":["sre"]`, `"members":["owner"]`)
	testkit.Equal(t, "changes", apply(`["owner"]`), 0)
	f.Want(http.StatusOK, "GET /teams/soc/members/ana", "")

	const listed = `["owner",{"user":"ana","role":"admin"}]`
	testkit.Equal(t, "changes, and those of a second apply", []int{apply(listed), apply(listed)}, []int{1, 0})
	testkit.Equal(t, "teams with no group", f.teamsAfter(), []string{"soc"})
}

func TestProviderThatWasDownIsAskedAgain(t *testing.T) {
	f := startWithSSO(t, events.RoleUser)
	f.provider.FailOnce()
	wantRefusal(t, f.browser().do(func(w http.ResponseWriter, r *http.Request) error { return f.service.BeginSSO(w, r, "") }), "did not work")
	f.signsInAs(ana, "ana")
}

func TestSSOSettingsThatCannotWorkAreRefused(t *testing.T) {
	const issuer = "https://id.example.org"
	for flag, settings := range map[string]signin.SSO{
		"--oidc-client-id":               {Issuer: issuer},
		"both --oidc-issuer":             {ClientSecret: "hush"},
		"--oidc-issuer must be an https": {Issuer: "http://id.example.org", ClientID: "muster"},
		"--oidc-issuer must":             {Issuer: "https://user:hush@id.example.org", ClientID: "muster"},
		"--oidc-account":                 {Issuer: issuer, ClientID: "muster", Account: "no slug"},
		"--oidc-new-user-role":           {Issuer: issuer, ClientID: "muster", NewUserRole: events.RoleAdmin},
	} {
		testkit.Contains(t, fmt.Sprint(settings.Check()), flag)
		testkit.Lacks(t, fmt.Sprint(settings.Check()), "hush")
	}
	testkit.Check(t, signin.SSO{}.Check())
	testkit.Check(t, signin.SSO{Issuer: "http://127.0.0.1:5556/dex", ClientID: "muster"}.Check())
}
