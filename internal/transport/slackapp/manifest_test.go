package slackapp_test

import (
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/slackapp"
)

func TestManifestUsesSocketModeUnlessItHasARequestURL(t *testing.T) {
	for _, url := range []string{"", "https://muster.example.org/callbacks/slack/default/slack?a=b&c=#d"} {
		var manifest struct {
			Features struct {
				Commands []struct{ URL string } `yaml:"slash_commands"`
			}
			Settings struct {
				Interactivity struct {
					URL string `yaml:"request_url"`
				}
				Socket bool `yaml:"socket_mode_enabled"`
			}
		}
		testkit.Check(t, yaml.Unmarshal([]byte(testkit.Must(slackapp.Manifest(url))), &manifest))
		testkit.Equal(t, "the command's URL", manifest.Features.Commands[0].URL, url)
		testkit.Equal(t, "the buttons' URL", manifest.Settings.Interactivity.URL, url)
		testkit.Equal(t, "Socket Mode", manifest.Settings.Socket, url == "")
	}
	if _, err := slackapp.Manifest("http://muster.example.org"); err == nil {
		t.Error("a URL without TLS was accepted")
	}
}
