package demo

import (
	"context"
	"embed"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/goccy/go-yaml"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
)

//go:embed data/*.yaml
var data embed.FS

// readConfig returns the request that adds a configuration file to the account. In the file, $INBOX stands for
// the demo's own receiver, and $TODAY for the date on which it is applied.
func readConfig(name, inbox string, now time.Time) (config.Request, error) {
	text, err := data.ReadFile("data/" + name)
	if err != nil {
		return config.Request{}, err
	}
	filled := strings.NewReplacer("$INBOX", inbox+"/organisation", "$TODAY", now.UTC().Format(time.DateOnly)).Replace(string(text))
	loaded, err := configfile.Read([]string{configfile.Stdin}, strings.NewReader(filled), func(string) (string, error) { return "", nil })
	if err != nil {
		return config.Request{}, fmt.Errorf("read %s: %w", name, err)
	}
	return config.Request{Config: loaded.Document, Merge: true}, nil
}

func merge(name, inbox string) commands.Command {
	return func(tx *commands.Tx) error {
		request, err := readConfig(name, inbox, tx.Now())
		if err != nil {
			return err
		}
		return errOnly(config.Apply(tx, request))
	}
}

// addStoryUsers adds the story's people and teams to the organisation.
func (r *Running) addStoryUsers(ctx context.Context) error {
	request, err := readConfig("cast.yaml", r.inbox.url, time.Now())
	if err != nil {
		return err
	}
	return errOnly(r.api().Do(ctx, http.MethodPost, "/config/apply", request))
}

// alertTexts are what the organisation's producers send.
type alertTexts struct {
	Routine []routineAlert       `yaml:"routine"`
	Notable map[string]alertText `yaml:"notable"`
}

type alertText struct {
	Source   string `yaml:"source"`
	Name     string `yaml:"name"`
	Severity string `yaml:"severity"`
	// Summary and Details have $AT where the instance goes.
	Summary  string            `yaml:"summary"`
	Details  string            `yaml:"details"`
	Instance string            `yaml:"instance"`
	Labels   map[string]string `yaml:"labels"`
}

// routineAlert is an alert that recurs.
type routineAlert struct {
	Text      alertText `yaml:",inline"`
	Times     int       `yaml:"times"`
	Instances []string  `yaml:"instances"`
	// Note is what its responder sometimes writes.
	Note string `yaml:"note"`
}

func readAlerts() (texts alertTexts, err error) {
	text, err := data.ReadFile("data/alerts.yaml")
	if err == nil {
		err = yaml.UnmarshalWithOptions(text, &texts, yaml.Strict())
	}
	return texts, err
}
