package signin_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"mime/quotedprintable"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/api"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
)

const (
	ownerToken = "the-owners-token-for-tests"
	password   = "correct horse battery"
	publicURL  = "https://muster.test"
	cookieName = "__Host-muster_session"
)

// fixture is the service on a real log, with the API beside it and a clock that can be moved on.
type fixture struct {
	testkit.API
	t       *testing.T
	service *signin.Service
	logs    *testkit.Output
	ahead   atomic.Int64
}

func start(t *testing.T, configure ...func(*signin.Options)) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{t: t, logs: &testkit.Output{}}
	box, logger := testkit.Must(secrets.NewBox("a key for tests")), slog.New(slog.NewTextHandler(f.logs, nil))
	log, _ := testkit.Log(t)
	options := signin.Options{
		Box: box, Links: links.New(publicURL, box), Logger: logger, Now: func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) },
	}
	env, sender := commands.Env{Vault: box}, notifier.New(nil, logger)
	t.Cleanup(func() { sender.Close(context.WithoutCancel(t.Context())) })
	options.Engine = engine.New(engine.Options{Log: log, Notifier: sender, Env: env, Links: options.Links, Logger: logger, Now: options.Now})
	t.Cleanup(options.Engine.Close)
	operator := engine.Caller{Account: testkit.Must(engine.SingleNode{Engine: options.Engine}.Prepare(t.Context(), engine.DefaultAccount)), Credential: commands.Operator}
	testkit.Check(t, operator.Do(t.Context(), func(tx *commands.Tx) error {
		_, err := tx.CreateAccount(commands.NewAccount{Slug: "default"}, ownerToken)
		return err
	}))
	for _, change := range configure {
		change(&options)
	}
	f.service = signin.New(options)
	var running sync.WaitGroup
	running.Go(func() { f.service.Run(t.Context()) })
	t.Cleanup(running.Wait)

	mux := http.NewServeMux()
	(&api.API{Engine: options.Engine, Env: env, Links: options.Links, Logger: logger, SignIn: f.service}).Register(mux)
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	f.API = testkit.API{TB: t, URL: server.URL, Token: ownerToken}
	return f
}

func startWithMail(t *testing.T) (*fixture, <-chan testkit.Mail) {
	t.Helper()
	address, mails := testkit.SMTP(t)
	return start(t, func(o *signin.Options) { o.Mailer = email.New(testkit.Must(email.ParseServer("smtp://" + address))) }), mails
}

func (f *fixture) pass(d time.Duration) { f.ahead.Add(int64(d)) }

func (f *fixture) create(user string) {
	f.t.Helper()
	f.Want(http.StatusCreated, "POST /users", `{"username":"`+user+`","email":"`+user+`@example.org"}`)
}

// invite returns the secret of a new link.
func (f *fixture) invite(user string) string {
	f.t.Helper()
	return path.Base(testkit.Decode[views.Invitation](f.Want(http.StatusCreated, "POST /users/"+user+"/sign-in-links", "")).URL)
}

// enrol creates a user with the usual password, and returns the browser in which they chose it.
func (f *fixture) enrol(user string) browser {
	f.t.Helper()
	f.create(user)
	b := f.browser()
	testkit.Check(f.t, b.withLink(f.invite(user), password))
	return b
}

type browser struct {
	*testkit.Browser
	f *fixture
}

func (f *fixture) browser() browser { return browser{testkit.NewBrowser(), f} }

func (b browser) do(handle func(http.ResponseWriter, *http.Request) error) error {
	_, err := b.Visit("/", handle)
	return err
}

func (b browser) withLink(secret, password string) error {
	return b.do(func(w http.ResponseWriter, r *http.Request) error {
		return b.f.service.WithLink(w, r, secret, password, "")
	})
}

func (b browser) withPassword(who, password string) error {
	return b.do(func(w http.ResponseWriter, r *http.Request) error {
		return b.f.service.WithPassword(w, r, "", who, password)
	})
}

func (b browser) caller() engine.Caller { return testkit.Must(b.f.service.Caller(b.Request("/"))) }

// is checks who is signed in; an empty name means nobody.
func (b browser) is(want string) {
	b.f.t.Helper()
	got := ""
	if caller, err := b.f.service.Caller(b.Request("/")); err == nil {
		got = testkit.Must(caller.Lookup()).Access.User().Username
	}
	testkit.Equal(b.f.t, "who is signed in", got, want)
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func wantRefusal(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil {
		t.Fatalf("want a refusal with %q", text)
	}
	testkit.Contains(t, commands.Refusal(err).Error(), text)
}

var mailedLink = regexp.MustCompile(regexp.QuoteMeta(publicURL+links.SignInLinkPath) + `(\S+)`)

// secretIn waits for the next mail, and returns the secret of its link.
func secretIn(t *testing.T, mails <-chan testkit.Mail, to string) string {
	t.Helper()
	mail := testkit.Receive(t, mails, "a mail")
	testkit.Equal(t, "recipient", mail.To, to)
	_, body, _ := strings.Cut(string(mail.Data), "\r\n\r\n")
	match := mailedLink.FindSubmatch(testkit.Must(io.ReadAll(quotedprintable.NewReader(strings.NewReader(body)))))
	if match == nil {
		t.Fatalf("there is no link in:\n%s", mail.Data)
	}
	return string(match[1])
}
