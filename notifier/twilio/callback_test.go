package twilio_test

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"net/url"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier/twilio"
)

func TestSignatureMayCoverOnlyAFragmentThatMusterAdds(t *testing.T) {
	const public = "https://muster.example.org/callbacks/twilio/default/C1/reply"
	_, keyFragment, _ := strings.Cut(twilio.Ask("", "").Gather.Action, "#")
	for fragment, want := range map[string]bool{"": true, twilio.Retries: true, "#" + keyFragment: true, "#other": false} {
		mac := hmac.New(sha1.New, []byte("token"))
		mac.Write([]byte(public + fragment + "Bodyack"))
		signed := twilio.Signed("token", public, url.Values{"Body": {"ack"}}, base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		testkit.Equal(t, "signed with "+fragment, signed, want)
	}
}
