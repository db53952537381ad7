package signin_test

import (
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

func TestLinkSurvivesALookAndABadPasswordAndThenWorksOnce(t *testing.T) {
	f := start(t)
	f.create("ana")
	secret := f.invite("ana")
	testkit.Equal(t, "link", testkit.Must(f.service.Peek(secret)), signin.Link{Username: "ana", Purpose: events.PurposeInvitation, NeedsPassword: true, NeedsZone: true})
	wantRefusal(t, f.browser().withLink(secret, ""), "password: ")
	wantRefusal(t, f.browser().withLink(secret, "short"), "password: ")

	outcomes, successes := make(chan error, 4), 0
	for range cap(outcomes) {
		go func() { outcomes <- f.browser().withLink(secret, password) }()
	}
	for range cap(outcomes) {
		if testkit.Receive(t, outcomes, "a sign-in") == nil {
			successes++
		}
	}
	testkit.Equal(t, "sign-ins", successes, 1)
	_, err := f.service.Peek(secret)
	wantError(t, err, commands.ErrDeadSignInLink)
}

func TestInvitationEnds(t *testing.T) {
	for name, end := range map[string]func(*fixture){
		"after a week":        func(f *fixture) { f.pass(time.Hour) },
		"with a newer one":    func(f *fixture) { f.invite("ana") },
		"with a new address":  func(f *fixture) { f.Want(http.StatusOK, "PATCH /users/ana", `{"email":"silva@example.org"}`) },
		"with the user's end": func(f *fixture) { f.Want(http.StatusNoContent, "DELETE /users/ana", "") },
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t)
			f.create("ana")
			secret := f.invite("ana")
			f.pass(7*24*time.Hour - time.Hour)
			testkit.Must(f.service.Peek(secret))
			end(f)
			wantError(t, f.browser().withLink(secret, password), commands.ErrDeadSignInLink)
		})
	}
}

func TestInvitingGivesNobodyMoreThanTheyHave(t *testing.T) {
	f := start(t)
	ana, admin := f.User("ana", events.RoleUser), f.User("boss", events.RoleAdmin)
	ana.Want(http.StatusCreated, "POST /users/me/sign-in-links", "")
	ana.Want(http.StatusForbidden, "POST /users/boss/sign-in-links", "")
	admin.Want(http.StatusCreated, "POST /users/ana/sign-in-links", "")
	admin.Want(http.StatusForbidden, "POST /users/owner/sign-in-links", "")
	for _, limits := range []string{`{"scopes":["profile:write"]}`, `{"expires_in":"1h"}`} {
		limited := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", limits)).Token)
		limited.Want(http.StatusForbidden, "POST /users/me/sign-in-links", "")
	}
}

func TestInvitationIsMailedOnceAndNotByADryRun(t *testing.T) {
	f, mails := startWithMail(t)
	f.create("ben")
	testkit.Lacks(t, f.Want(http.StatusOK, "POST /users/ben/sign-in-links?dry_run", "").Body, "/sign-in/link/")
	first := testkit.Decode[views.Invitation](f.Want(http.StatusCreated, "POST /users/ben/sign-in-links", "", "Idempotency-Key", "k"))
	again := testkit.Decode[views.Invitation](f.Want(http.StatusCreated, "POST /users/ben/sign-in-links", "", "Idempotency-Key", "k"))
	testkit.Equal(t, "mailed", []bool{first.Mailed, again.Mailed}, []bool{true, false})
	testkit.Equal(t, "the repeated link", again.URL, first.URL)
	testkit.Equal(t, "mails", len(mails), 1)
	testkit.Equal(t, "the mailed link", secretIn(t, mails, "ben@example.org"), path.Base(first.URL))
}

func TestInvitationThatCannotBeMailedStillWorks(t *testing.T) {
	f, _ := startWithMail(t)
	f.create("550")
	invitation := testkit.Decode[views.Invitation](f.Want(http.StatusCreated, "POST /users/550/sign-in-links", ""))
	testkit.Equal(t, "warning", invitation.Warning, "The link was not emailed: the mail server returned SMTP 550. Pass it on yourself.")
	testkit.Check(t, f.browser().withLink(path.Base(invitation.URL), password))

	testkit.Check(t, f.service.RequestReset(f.browser().Request("/"), "", "550"))
	f.logs.Await(t, "a password reset was not emailed")
	testkit.Lacks(t, f.logs.String(), "@example.org", "muster_default_")
}

func TestResetIsMailedNeedsANewPasswordAndEndsEverySession(t *testing.T) {
	f, mails := startWithMail(t)
	old, b := f.enrol("ana"), f.browser()
	secretIn(t, mails, "ana@example.org")
	testkit.Check(t, f.service.RequestReset(b.Request("/"), "", "ana"))
	late := secretIn(t, mails, "ana@example.org")
	f.pass(time.Hour)
	wantError(t, b.withLink(late, "another long password"), commands.ErrDeadSignInLink)

	testkit.Check(t, f.service.RequestReset(b.Request("/"), "Default", "ana@example.org"))
	secret := secretIn(t, mails, "ana@example.org")
	old.is("ana")
	wantRefusal(t, b.withLink(secret, ""), "password: ")
	testkit.Check(t, b.withLink(secret, "another long password"))
	b.is("ana")
	old.is("")
	wantError(t, old.withPassword("ana", password), commands.ErrWrongSignIn)
}

func TestResetTellsNothingAndGoesOnlyToATrustedAddress(t *testing.T) {
	f, mails := startWithMail(t)
	f.create("ana")
	limited := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/me/tokens", `{"scopes":["profile:write"]}`)).Token)
	limited.Want(http.StatusOK, "PATCH /users/me", `{"email":"elsewhere@example.org"}`)
	for _, c := range [][2]string{{"", "nobody"}, {"other", "ana"}, {"", "owner"}, {"", "ana"}} {
		testkit.Check(t, f.service.RequestReset(f.browser().Request("/"), c[0], c[1]))
	}
	// They are worked off in order, so the others had none.
	secretIn(t, mails, "ana@example.org")
	wantRefusal(t, f.service.RequestReset(f.browser().Request("/"), "", " "), "username: ")
}

func TestResetSaysSoIfTheServerSendsNoMail(t *testing.T) {
	f := start(t)
	wantRefusal(t, f.service.RequestReset(f.browser().Request("/"), "", "owner"), "cannot send email")
}

func TestLocalPathKeepsOnlyPathsOnThisServer(t *testing.T) {
	for _, next := range []string{"/", "/alerts?q=a%2Fb&next=//x#top", `/alerts?q=\d`} {
		testkit.Equal(t, next, signin.LocalPath(next), next)
	}
	for _, next := range []string{
		"", "alerts", "https://elsewhere.test", "//elsewhere.test", `/\elsewhere.test`, "/\t/elsewhere.test", `/./\elsewhere.test`,
		`/a#/../\elsewhere.test`, " //elsewhere.test", "javascript:alert(1)", "/a\r\nSet-Cookie: a=b", "/%zz", "/" + strings.Repeat("a", 2000),
	} {
		testkit.Equal(t, next, signin.LocalPath(next), "/")
	}
}

func FuzzRedirectToALocalPathStaysHere(f *testing.F) {
	for _, next := range []string{"/..//elsewhere.test", "/.//elsewhere.test", "/%2F/elsewhere.test", "/a/../?//x"} {
		f.Add(next)
	}
	f.Fuzz(func(t *testing.T, next string) {
		recorder := httptest.NewRecorder()
		http.Redirect(recorder, testkit.NewBrowser().Request("/sign-in"), signin.LocalPath(next), http.StatusSeeOther)
		if to := recorder.Header().Get("Location"); to[0] != '/' || strings.HasPrefix(to, "//") || strings.HasPrefix(to, `/\`) {
			t.Fatalf("%q leads to %q", next, to)
		}
	})
}
