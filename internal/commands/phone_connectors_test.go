package commands_test

import (
	"slices"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func TestBadGatewayIsRefusedWithItsCause(t *testing.T) {
	const url = `"base_url":"https://sms.example.org/send"`
	const get = `"base_url":"https://sms.example.org/?to={{to}}&text={{text}}`
	for fields, want := range map[string]string{
		`"body":"to={{to}}&text={{text}}"`:                                       "base_url: must be the gateway's URL",
		`"base_url":"https://{{to}}.example.org/{{text}}"`:                       "no placeholder in its host",
		`"base_url":"https://me:hunter2@sms.example.org/"`:                       "no user, password",
		`"base_url":"https://sms.example.org:99999/{{to}}/{{text}}"`:             "port above",
		`"base_url":"https://sms.example.org/?to={{to}}&text={{txet}}"`:          "base_url: line 1, column 41: there is no field \"txet\"",
		get + `&from=On call"`:                                                   "write it as %20",
		url + `,"body":"{\"to\": {{to}}}"`:                                       "body: line 1, column 9: this is not JSON",
		url + `,"body":"{to: \"{{to}}\", text: \"{{text}}\"}"`:                   "this is not JSON",
		url + `,"body":"to={{to}}\r\ntext={{text}}"`:                             "must be one line",
		url + `,"body":"text={{text}}"`:                                          "needs {{to}}",
		url + `,"body":"to={{to}}"`:                                              "needs {{text}}",
		url + `,"body":"to={{to.number}}&text={{text}}"`:                         "to.number has no value",
		url + `,"method":"get","body":"to={{to}}&text={{text}}"`:                 "cannot be sent with GET",
		url + `,"body":"{{to}}{{text}}","headers":{"content-type":"image/png"}`:  "Content-Type must be",
		get + `","method":"DELETE"`:                                              "method: must be GET, POST or PUT",
		get + `&from={{from}}"`:                                                  "from: is missing",
		get + `","headers":{"Authorization":"Basic {{token_base64}}"}`:           "token: is missing",
		get + `","token":"hunter2"`:                                              "token: is not used",
		get + `&api_key=hunter2"`:                                                "base_url: has a secret written out",
		get + `","headers":{"Authorization":"Bearer hunter2"}`:                   "headers: has a secret written out",
		get + `&key={{token}}","token":"t","body":"{\"password\": \"hunter2\"}"`: "body: has a secret written out",
		get + `","headers":{"Authorization: Bearer hunter2":""}`:                 "not a header's",
		get + `","headers":{"X-A":"hunter2\r\nX-B: 2"}`:                          "line break",
		get + `","headers":{"x-a":"1","X-A":"2"}`:                                "X-A twice",
		get + `","headers":{"Host":"elsewhere"}`:                                 "cannot set Host",
		get + `","success_pattern":"(ok"`:                                        "success_pattern: is not a regular expression",
		get + `","account_sid":"AC1"`:                                            "those are for twilio",
	} {
		w := world.SOC(t)
		err := w.Try(w.As("owner"), world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"sms_gateway",`+fields+`}`))
		world.WantRefusal(t, err, commands.Invalid, want)
		testkit.Lacks(t, err.Error(), "hunter2")
	}
}

func TestGatewayBodyFromAWindowsFileIsTaken(t *testing.T) {
	w := world.SOC(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"sms_gateway","base_url":" https://sms.example.org/send/ ",
		"body":"{\r\n\t\"to\": \"{{ to }}\",\r\n\t\"text\": \"{{ text }}\"\r\n}\r\n"}`))
	testkit.Equal(t, "the URL, with its last slash", w.State.Connectors.Find("sms_gateway").BaseURL, "https://sms.example.org/send/")
}

func TestBadTwilioSettingsAreRefusedWithTheirCause(t *testing.T) {
	for changes, want := range map[string]string{
		`{"account_sid":"SK1"}`:                        "goes in api_key_sid",
		`{"from":"MG1"}`:                               "goes in messaging_service_sid",
		`{"from":""}`:                                  "from: is not a phone number",
		`{"token":""}`:                                 "token: is missing",
		`{"api_key_sid":"SK1"}`:                        "api_key_secret: is missing",
		`{"api_key_secret":"s"}`:                       "api_key_sid: is missing",
		`{"api_key_sid":"AC1","api_key_secret":"s"}`:   "starts with SK",
		`{"messaging_service_sid":"+14155550100"}`:     "starts with MG",
		`{"body":"{{text}}"}`:                          "those are for sms_gateway",
		`{"api_key_sid":"SK1","api_key_secret":"a b"}`: "api_key_secret: must be up to",
	} {
		w := withTwilio(t)
		world.WantRefusal(t, w.Try(w.As("owner"), world.Changing(w, (*commands.Tx).UpdateConnector, "twilio", changes)), commands.Invalid, want)
	}
}

const gateway = `{"slug":"texts","provider":"sms_gateway","token":"t","base_url":"https://sms.example.org/",
	"body":"api_key=abc&api_secret={{token}}&to={{to}}&text={{text}}"}`

func TestStoredSecretCannotBeRedirected(t *testing.T) {
	w := withTwilio(t)
	change := func(slug, body string) commands.Command {
		return world.Changing(w, (*commands.Tx).UpdateConnector, slug, body)
	}
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector, gateway))
	w.Do(change("twilio", `{"api_key_sid":"SK1","api_key_secret":"s"}`))
	world.WantRefusal(t, w.Try(w.As("owner"), change("texts", `{"body":"to={{to}}&text={{text}}{{token}}"}`)), commands.Invalid, "token: must be given again")
	world.WantRefusal(t, w.Try(w.As("owner"), change("twilio", `{"base_url":"https://elsewhere.example.org","token":"t"}`)),
		commands.Invalid, "api_key_secret: must be given again")
	w.Do(change("texts", `{"success_pattern":"OK"}`))
	w.Do(change("twilio", `{"api_key_sid":""}`))
	testkit.Equal(t, "the secret of a removed key", w.State.Connectors.Find("twilio").APIKeySecret, "")
}

func TestNewPhoneAndTopicSettingsWaitForAnUpgrade(t *testing.T) {
	w := withTwilio(t)
	w.Env.Routing.Cluster = world.OlderNode{}
	addChat := func(address string) commands.Command {
		return func(tx *commands.Tx) error {
			return world.Err2(tx.CreateContact(commands.HolderRef{User: "ana"}, commands.NewContact{Channel: events.ChannelTelegram, Address: address}))
		}
	}
	for feature, command := range map[string]commands.Command{
		"the provider pushover":    world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"pushover","token":"t"}`),
		"a Slack app":              world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"slack","token":"t","signing_secret":"s"}`),
		"the provider sms_gateway": world.Creating(w, (*commands.Tx).CreateConnector, gateway),
		"an API key":               world.Changing(w, (*commands.Tx).UpdateConnector, "twilio", `{"api_key_sid":"SK1","api_key_secret":"s"}`),
		"a messaging service":      world.Changing(w, (*commands.Tx).UpdateConnector, "twilio", `{"messaging_service_sid":"MG1"}`),
		"a Telegram topic":         addChat("-100123/45"),
	} {
		world.WantRefusal(t, w.Try(w.As("owner"), command), commands.Conflict, feature+" cannot be used")
	}
	w.Do(addChat("-100123"))
}

func TestVoiceContactIsPagedOnceItsConnectorHasANumber(t *testing.T) {
	w := withTwilio(t)
	w.Do(world.Changing(w, (*commands.Tx).UpdateConnector, "twilio", `{"from":"","messaging_service_sid":"MG1"}`))
	w.User("zoe", events.RoleUser)
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.CreateContact(commands.HolderRef{User: "zoe"}, commands.NewContact{Channel: events.ChannelVoice, Address: "+14155550123"}))
	})
	w.Fire("k", "user:zoe")
	calls := func() int {
		return len(slices.DeleteFunc(w.Due(), func(d *projections.Delivery) bool { return d.Channel != events.ChannelVoice }))
	}
	testkit.Equal(t, "calls without a number", calls(), 0)
	w.Do(world.Changing(w, (*commands.Tx).UpdateConnector, "twilio", `{"from":"+14155550100"}`))
	testkit.Equal(t, "calls with a number", calls(), 1)
}
