package email_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
	"github.com/muster-oncall/muster/routing"
)

func oauthURL(m *testkit.Microsoft365, secret, tokenURL string) string {
	return "smtp://" + url.UserPassword(testkit.Mailbox, secret).String() + "@" + m.Address +
		"?oauth_client_id=" + testkit.ClientID + "&oauth_token_url=" + url.QueryEscape(tokenURL)
}

func microsoft(t *testing.T, secret, options string) (*testkit.Microsoft365, *email.Channel) {
	t.Helper()
	m := testkit.NewMicrosoft365(t, trusted())
	tokens := httptest.NewServer(m.Tokens)
	t.Cleanup(tokens.Close)
	return m, email.New(testkit.Must(email.ParseServer(oauthURL(m, secret, tokens.URL) + options)))
}

func sendText(t *testing.T, channel *email.Channel) routing.Result {
	return channel.SendText(t.Context(), "ana@example.org", "Hello", "Text")
}

func TestOAuthTokenIsKeptUntilItIsRefusedOrAboutToExpire(t *testing.T) {
	m, channel := microsoft(t, testkit.ClientSecret, "")
	for range 2 {
		testkit.Equal(t, "result", sendText(t, channel), routing.Result{})
	}
	got := testkit.Receive(t, m.Arrived, "the mail")
	testkit.Equal(t, "login, sender, encryption", []any{got.Username, got.From, got.Encrypted}, []any{testkit.Mailbox, testkit.Mailbox, true})
	testkit.Equal(t, "tokens", m.Issued.Load(), 1)

	m.Revoke()
	m.Lifetime.Store(30)
	testkit.Equal(t, "revoked", sendText(t, channel),
		notifier.Transient("the mail server refused the OAuth token (SMTP 535); check that the application may send as the mailbox"))
	for range 2 {
		testkit.Equal(t, "result", sendText(t, channel), routing.Result{})
	}
	testkit.Equal(t, "tokens", m.Issued.Load(), 3)
}

func TestTokenFailureIsRetriedAndNamesItsCauseWithoutTheSecret(t *testing.T) {
	m := testkit.NewMicrosoft365(t, nil)
	mux := http.NewServeMux()
	mux.Handle("/token", m.Tokens)
	mux.Handle("/moved", http.RedirectHandler("/token", http.StatusTemporaryRedirect))
	mux.HandleFunc("/portal", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>Sign in</html>") })
	tokens := httptest.NewServer(mux)
	defer tokens.Close()
	for tokenURL, cause := range map[string]string{
		tokens.URL + "/token":              "HTTP 401, invalid_client, AADSTS7000215",
		tokens.URL + "/moved":              "HTTP 307",
		tokens.URL + "/portal":             "the response has no token",
		"http://" + testkit.FreeAddress(t): "the connection was refused",
	} {
		channel := email.New(testkit.Must(email.ParseServer(oauthURL(m, "hunter2", tokenURL))))
		testkit.Equal(t, tokenURL, sendText(t, channel), notifier.Transient("the request for the mail server's OAuth token failed: "+cause))
	}
}

// sendMany holds the first three messages in the server until the test releases them.
func sendMany(t *testing.T, m *testkit.Microsoft365, channel *email.Channel, count int) (results <-chan routing.Result, release func()) {
	t.Helper()
	held, released, ended := make(chan struct{}, 100), make(chan struct{}), make(chan routing.Result, count)
	m.Hold = func() {
		held <- struct{}{}
		<-released
	}
	for range count {
		go func() { ended <- sendText(t, channel) }()
	}
	for range 3 {
		testkit.Receive(t, held, "a held message")
	}
	return ended, func() { close(released) }
}

func TestMicrosoft365GetsThreeConnectionsAtMost(t *testing.T) {
	m, channel := microsoft(t, testkit.ClientSecret, "")
	results, release := sendMany(t, m, channel, 20)
	release()
	for range 20 {
		testkit.Equal(t, "result", testkit.Receive(t, results, "a result"), routing.Result{})
	}
	testkit.Equal(t, "limit, replies with 432, tokens", []int64{int64(channel.Limits().Connections), m.Throttled.Load(), m.Issued.Load()}, []int64{3, 0, 1})
}

func TestReply432IsRetriedAndLowersTheLimit(t *testing.T) {
	m, channel := microsoft(t, testkit.ClientSecret, "&connections=10")
	testkit.Equal(t, "limit", channel.Limits().Connections, 10)
	results, release := sendMany(t, m, channel, 4)
	testkit.Equal(t, "the fourth", testkit.Receive(t, results, "a result"),
		notifier.Transient("the mail server has too many connections for this mailbox (SMTP 432)"))
	release()
	for range 3 {
		testkit.Equal(t, "result", testkit.Receive(t, results, "a result"), routing.Result{})
	}
	testkit.Equal(t, "limit", channel.Limits().Connections, 3)
}

func TestLimitOnConnectionsFollowsFromTheURL(t *testing.T) {
	for given, want := range map[string]int{
		"smtp://mail.example.org": 32, "smtp://u:p@SMTP.office365.com:587": 3, "smtp://smtp-mail.outlook.com": 3,
		"smtp://example-org.mail.protection.outlook.com": 32, "smtp://u:p@smtp.office365.com?connections=1": 1,
		"smtp://a@example.org:p@smtp.office365.com?oauth_client_id=1&oauth_tenant=example.org": 3,
	} {
		testkit.Equal(t, given, email.New(testkit.Must(email.ParseServer(given))).Limits().Connections, want)
	}
}

func TestBadOAuthOptionsAreNamed(t *testing.T) {
	const server = "smtp://a%40example.org:hunter2@h?"
	for given, want := range map[string]string{
		server + "oauth_tenant=t":                                           "needs oauth_client_id",
		server + "oauth_client_id=1":                                        "either oauth_tenant or oauth_token_url",
		server + "oauth_client_id=1&oauth_tenant=a/b":                       "the tenant's ID",
		server + "oauth_client_id=1&oauth_token_url=http://id.example.org/": "https://",
		"smtp://a:hunter2@h?oauth_client_id=1&oauth_tenant=t":               "the mailbox's address",
		server + "connections=0":                                            "from 1 to 32",
	} {
		_, err := email.ParseServer(given)
		testkit.Contains(t, fmt.Sprint(err), want)
		testkit.Lacks(t, fmt.Sprint(err), "hunter2")
	}
}
