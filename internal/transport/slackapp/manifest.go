package slackapp

import (
	_ "embed"
	"encoding/json"
	"errors"
	"strings"
	"text/template"

	"github.com/muster-oncall/muster/internal/parse/address"
)

//go:embed manifest.yaml
var manifest string

// Manifest returns the app's manifest. Without a URL for signed requests, the app uses Socket Mode.
func Manifest(requestURL string) (string, error) {
	var quoted []byte
	if requestURL != "" {
		if parsed, err := address.URL(requestURL); err != nil || parsed.Scheme != "https" {
			return "", errors.New("the request URL must begin with https://, as in https://muster.example.org/callbacks/slack/default/slack")
		}
		quoted, _ = json.Marshal(requestURL) // A string always encodes, and is valid YAML then.
	}
	var text strings.Builder
	err := template.Must(template.New("manifest").Parse(manifest)).Execute(&text, string(quoted))
	return text.String(), err
}
