package alertmanager_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestChatAndPushReceiversAreCarriedOver(t *testing.T) {
	t.Parallel()
	in := convert(t, sample("chats.yml"))
	values := map[string]string{}
	for _, v := range in.Variables {
		values[v.Name] = v.Value
	}
	var got []string
	for _, contact := range in.Config.Teams[0].Contacts {
		address := os.Expand(contact.Address, func(name string) string { return values[name] })
		_, valid := channels.StoredAddress(contact.Channel, address)
		testkit.Equal(t, address+" is valid", valid, address != "")
		got = append(got, strings.Join(strings.Fields(string(contact.Channel)+" "+address+" "+contact.Connector.Text), " "))
	}
	testkit.Equal(t, "the contacts", got, []string{
		"mattermost https://chat.example.org/hooks/hushhushhushhushhushhush01?channel=soc",
		"discord https://discord.com/api/webhooks/1/hush",
		"mattermost https://chat.example.org/hooks/hush",
		"mattermost https://chat.example.org/hooks/hush?channel=@ana",
		"mattermost",
		"pushover uhushhushhushhushhushhushhush1@pixel,ipad alertmanager-pushover",
		"pushover uhushhushhushhushhushhushhush2 alertmanager-pushover",
		"googlechat https://chat.googleapis.com/v1/spaces/A/messages?key=hush&token=hush",
	})
	testkit.Equal(t, "the token", values["ALERTMANAGER_PUSHOVER_TOKEN"], "ahushhushhushhushhushhushhush1")
	notes := said(in.Notes)
	testkit.Contains(t, notes, `end the contact's address with "?channel=town-square"`, "priority, retry: left out", "needs a user_key and a token",
		"user_key: left out, since it is a template")
	testkit.Lacks(t, notes+string(testkit.Must(json.Marshal(in.Config))), "hush", "not a known key", "no such channel")
}

func TestTelegramKeepsItsTopicsAndItsServer(t *testing.T) {
	t.Parallel()
	in := convert(t, sample("telegram.yml"))
	var got []string
	for _, contact := range in.Config.Teams[0].Contacts {
		got = append(got, contact.Address)
	}
	testkit.Equal(t, "the addresses", got, []string{"-100123/45", "-100123/46", "-100123"})
	testkit.Equal(t, "the server", in.Config.Connectors[0].BaseURL.Text, "https://telegram.example.org")
	testkit.Lacks(t, said(in.Notes), "left out")
}
