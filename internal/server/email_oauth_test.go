package server_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
)

func TestMailTokenIsFetchedThroughTheProxyWithThePrivateCA(t *testing.T) {
	microsoft, address := testkit.NewMicrosoft365(t, nil), testkit.FreeAddress(t)
	tokens, caFile := withPrivateCA(t, microsoft.Tokens)
	proxy := testkit.Tinyproxy(t, address)
	f := start(t, through(outgoing.Settings{Proxy: address, CAFile: caFile}), func(c *server.Config) {
		c.SMTP = "smtp://" + testkit.Mailbox + ":" + testkit.ClientSecret + "@" + microsoft.Address +
			"?oauth_client_id=" + testkit.ClientID + "&oauth_token_url=" + tokens.URL
		// The operator chose the token endpoint, so the address guard does not apply to it.
		c.WebhookNets = nil
	})
	var targets []string
	for i := range 12 {
		f.Want(http.StatusCreated, "POST /users", fmt.Sprintf(`{"username":"user%d","email":"user%[1]d@example.org"}`, i))
		targets = append(targets, fmt.Sprintf(`"user:user%d"`, i))
	}
	f.Send(`{"summary":"Disk full","targets":[` + strings.Join(targets, ",") + `]}`)
	for range targets {
		testkit.Contains(t, string(testkit.Receive(t, microsoft.Arrived, "an email").Data), "Disk full")
	}
	proxy.Await(t, regexp.QuoteMeta("CONNECT "+tokens.Listener.Addr().String()))
	testkit.Equal(t, "tokens, and replies with 432", []int64{microsoft.Issued.Load(), microsoft.Throttled.Load()}, []int64{1, 0})
	testkit.Lacks(t, f.logs.String(), testkit.ClientSecret, "access-token")
}
