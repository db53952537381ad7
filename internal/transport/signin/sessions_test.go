package signin_test

import (
	"maps"
	"net/http"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestSessionEnds(t *testing.T) {
	for name, end := range map[string]func(*fixture, browser){
		"at sign-out": func(f *fixture, b browser) {
			testkit.Check(f.t, b.do(f.service.SignOut))
			testkit.Equal(f.t, "cookies", len(b.Cookies), 0)
		},
		"with its user":       func(f *fixture, _ browser) { f.Want(http.StatusNoContent, "DELETE /users/ana", "") },
		"after thirty days":   func(f *fixture, _ browser) { f.pass(commands.SessionLifetime) },
		"at the next sign-in": func(f *fixture, b browser) { testkit.Check(f.t, b.withPassword("ana", password)) },
		"when an admin says so": func(f *fixture, _ browser) {
			f.Want(http.StatusNoContent, "DELETE /users/ana/sessions/"+string(testkit.List[views.Session](f.API, "/users/ana/sessions")[0].ID), "")
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t)
			b, copied := f.enrol("ana"), f.browser()
			maps.Copy(copied.Cookies, b.Cookies)
			f.pass(commands.SessionLifetime - time.Hour)
			copied.is("ana")
			openPage := copied.caller()

			end(f, b)
			copied.is("")
			_, err := openPage.Lookup()
			wantError(t, err, commands.ErrUnauthenticated)
			wantError(t, openPage.Do(t.Context(), func(*commands.Tx) error { return nil }), commands.ErrUnauthenticated)
		})
	}
}

func TestNoKindOfSecretPassesAsAnother(t *testing.T) {
	f := start(t)
	session, link := f.enrol("ana").Cookies[cookieName].Value, f.invite("ana")
	token := testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/ana/tokens", "")).Token
	for _, secret := range []string{session, link} {
		f.As(secret).Want(http.StatusUnauthorized, "GET /me", "")
	}
	f.As("").Want(http.StatusUnauthorized, "GET /me", "", "Cookie", cookieName+"="+session)
	for _, secret := range []string{token, link, "", "muster_default_"} {
		b := f.browser()
		b.Cookies[cookieName] = &http.Cookie{Name: cookieName, Value: secret}
		b.is("")
	}
	for _, secret := range []string{token, session, ""} {
		wantError(t, f.browser().withLink(secret, password), commands.ErrDeadSignInLink)
	}
}

func TestOnlyWhoeverManagesAUserSeesAndEndsTheirSessions(t *testing.T) {
	f := start(t)
	b, ben := f.enrol("ana"), f.User("ben", events.RoleUser)
	testkit.Check(t, f.browser().withPassword("ana", password))
	sessions := testkit.List[views.Session](f.API, "/users/ana/sessions?limit=1")
	testkit.Equal(t, "methods", []events.SignInMethod{sessions[0].Method, sessions[1].Method}, []events.SignInMethod{"link", "password"})
	testkit.Equal(t, "agent", sessions[0].Agent, "Firefox on Android")

	ben.Want(http.StatusForbidden, "GET /users/ana/sessions", "")
	ben.Want(http.StatusForbidden, "DELETE /users/ana/sessions/"+string(sessions[0].ID), "")
	ben.Want(http.StatusNotFound, "DELETE /users/me/sessions/"+string(sessions[0].ID), "")
	b.is("ana")
	f.pass(commands.SessionLifetime)
	testkit.Equal(t, "sessions once they have expired", len(testkit.List[views.Session](f.API, "/users/ana/sessions")), 0)
}

func TestOldestSessionMakesRoomForTheTwentyFirst(t *testing.T) {
	f := start(t)
	oldest := f.enrol("ben")
	for range 20 {
		oldest.is("ben")
		testkit.Check(t, f.browser().withLink(f.invite("ben"), ""))
	}
	oldest.is("")
}
