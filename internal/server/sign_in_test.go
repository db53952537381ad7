package server_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

// useLink returns the browser that a link, or its secret, has signed in.
func (f *fixture) useLink(link, password string) *testkit.Browser {
	f.t.Helper()
	b := testkit.NewBrowser()
	_, err := b.Visit("/", func(w http.ResponseWriter, r *http.Request) error {
		return f.server.SignInService().WithLink(w, r, path.Base(link), password, "")
	})
	testkit.Check(f.t, err)
	return b
}

func (f *fixture) signedIn(b *testkit.Browser) string {
	return testkit.Must(testkit.Must(f.server.SignInService().Caller(b.Request("/"))).Lookup()).Access.User().Username
}

func (f *fixture) maintainer() testkit.API {
	return f.As(testkit.Must(server.ReadLocal(f.config.DataDir)).MaintenanceToken)
}

const askForLink = "POST /" + server.SignInLinkPath

func TestOnlyTheFirstStartHasALinkAndSessionsOutlastARestart(t *testing.T) {
	t.Parallel()
	f := start(t)
	b := f.useLink(f.server.SignInURL, "")
	f.close()
	f.open()
	testkit.Equal(t, "the link of a second start", f.server.SignInURL, "")
	testkit.Equal(t, "user", f.signedIn(b), "owner")
}

func TestOnlyTheDataFolderGetsALinkFromARunningServer(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.User("ana", events.RoleUser)
	for _, token := range []string{"", ownerToken, operatorToken} {
		f.As(token).Want(http.StatusUnauthorized, askForLink, "", "Muster-Hops", "x")
	}
	for query, want := range map[string]string{"": "owner", "?user=Ana&account=Default": "ana"} {
		link := testkit.Decode[views.Invitation](f.maintainer().Want(http.StatusCreated, askForLink+query, ""))
		testkit.Equal(t, "user", f.signedIn(f.useLink(link.URL, "")), want)
	}
	f.maintainer().Want(http.StatusNotFound, askForLink+"?user=nobody", "")
	f.maintainer().Want(http.StatusNotFound, askForLink+"?account=other", "")
}

func TestStoppedServerGivesALinkWithoutItsKeyAndWritesNothingElse(t *testing.T) {
	t.Parallel()
	f := start(t, func(c *server.Config) { c.SecretKeyFile = keyFile(t, secrets.NewKey()) })
	offline := server.Offline{Storage: f.config.Storage, Logger: testkit.Quiet()}
	_, err := offline.SignInLink(t.Context(), "", "")
	testkit.Equal(t, "in use", errors.Is(err, server.ErrDataInUse), true)
	before := f.eventCount()
	f.close()

	for _, names := range [][2]string{{"", "nobody"}, {"*", ""}} {
		_, err = offline.SignInLink(t.Context(), names[0], names[1])
		testkit.Contains(t, fmt.Sprint(err), "there is no such")
	}
	testkit.Check(t, os.Remove(server.LocalPath(f.config.DataDir)))
	link := testkit.Must(offline.SignInLink(t.Context(), "", ""))
	f.open()
	testkit.Equal(t, "events", f.eventCount(), before+1)
	testkit.Equal(t, "user", f.signedIn(f.useLink(link.Secret, "")), "owner")

	offline.DataDir = filepath.Join(t.TempDir(), "mistyped")
	_, err = offline.SignInLink(t.Context(), "", "")
	testkit.Contains(t, fmt.Sprint(err), "there is no log in")
}

func TestEveryNodeFindsTheAccountOfASignInAndIssuesItsLinks(t *testing.T) {
	t.Parallel()
	provider := testkit.OIDC(t)
	shared := []func(*server.Config){
		inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL()),
		func(c *server.Config) {
			c.SSO = signin.SSO{Issuer: provider.Issuer, ClientID: provider.ClientID, Account: "acme0"}
		},
	}
	a := start(t, shared...)
	owner := a.tenants(1)[0].token
	nodes := []*fixture{a, start(t, shared...)}
	for i, node := range nodes {
		_, err := server.Offline{Storage: server.Storage{DataDir: node.config.DataDir}}.SignInLink(t.Context(), "", "")
		testkit.Equal(t, "in use", errors.Is(err, server.ErrDataInUse), true)
		link := testkit.Decode[views.Invitation](node.maintainer().Want(http.StatusCreated, askForLink+"?account=acme0&user=ana", ""))
		ana := testkit.SignedIn(t, node.URL, link.URL)
		ana.URL = nodes[1-i].URL
		testkit.Contains(t, ana.Get("/settings/users/me/edit").Submit("name", fmt.Sprint("Ana ", i)).Follow().Text(), fmt.Sprint("Ana ", i))
		node.maintainer().Want(http.StatusNotFound, askForLink+"?account=other", "")
		for _, token := range []string{owner, operatorToken, nodes[1-i].maintainer().Token} {
			node.As(token).Want(http.StatusUnauthorized, askForLink+"?account=acme0", "", "Muster-Hops", "x")
		}
		for _, c := range []struct {
			call, form, session string
			want                events.AccountSlug
		}{
			{"GET " + link.URL, "", "muster_default_X", "acme0"},
			{"GET /alerts", "", "muster_acme0_X", "acme0"},
			{"GET /api/v1/openapi.json", "", "muster_acme0_X", ""},
			{"POST /sign-in", "account=Acme0&username=ana&password=x", "muster_default_X", "acme0"},
			{"POST /sign-in", "account=&username=ana&password=x", "muster_acme0_X", "default"},
			{"POST /sign-in/reset", "account=acme0&username=ana", "", "acme0"},
			{"GET /sign-in/sso/callback?code=x", "", "muster_default_X", "acme0"},
		} {
			method, target, _ := strings.Cut(c.call, " ")
			r := httptest.NewRequestWithContext(t.Context(), method, target, strings.NewReader(c.form))
			r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			r.AddCookie(&http.Cookie{Name: "muster_session", Value: c.session})
			testkit.Equal(t, c.call, testkit.Must(node.server.AccountOf(r)), c.want)
			testkit.Equal(t, "what is left to read", string(testkit.Must(io.ReadAll(r.Body))), c.form)
		}
	}
}

func TestSigningInLeavesNoSecretOrHashToBeRead(t *testing.T) {
	t.Parallel()
	const password = "correct horse battery"
	f := start(t)
	f.User("ana", events.RoleUser)
	announced := f.feed("user.password_set")
	link := testkit.Decode[views.Invitation](f.Want(http.StatusCreated, "POST /users/ana/sign-in-links", "", "Idempotency-Key", "k"))
	inClear := []string{password, path.Base(link.URL), path.Base(f.server.SignInURL), f.useLink(link.URL, password).Cookies["muster_session"].Value}

	shown := string(testkit.Receive(t, announced, "the announcement").Data) + f.Want(http.StatusOK, "POST /users/ana/sign-in-links?dry_run", "").Body
	for _, path := range []string{"/events?limit=1000", "/config", "/users", "/users/ana/sessions"} {
		shown += f.Want(http.StatusOK, "GET "+path, "").Body
	}
	shown += f.As(inClear[3]).Want(http.StatusUnauthorized, "GET /me", "").Body + f.logs.String()
	testkit.Contains(t, shown, "session.started", "user.password_set", "sign_in_link.used", `"has_password":true`)
	testkit.Lacks(t, shown, "argon2", `"hash"`)
	for _, secret := range inClear {
		testkit.Lacks(t, shown, secret, string(secrets.Hash(secret)))
	}

	f.close()
	var stored strings.Builder
	testkit.Check(t, filepath.WalkDir(f.config.DataDir, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			stored.Write(testkit.Must(os.ReadFile(path)))
		}
		return err
	}))
	testkit.Equal(t, "the search covers the log", strings.Contains(stored.String(), "$argon2id$"), true)
	for _, secret := range inClear {
		testkit.Equal(t, "a secret is stored in clear", strings.Contains(stored.String(), secret), false)
	}
}
