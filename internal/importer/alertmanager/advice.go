package alertmanager

import (
	"strings"

	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

const (
	ownMessages = "Muster writes its own messages, from the annotations summary, description and runbook_url"
	mailServer  = "give the mail server to muster serve --smtp"
	// A source has a group_by too, but that holds alerts back, where Alertmanager's only batches them.
	batching = "every alert pages, and Muster bundles the pages that come close together into one message (for a webhook, set bundle: true)"
)

// advice says what to do about a key that has no equivalent. A key that ends in _ is a prefix.
var advice = []struct{ keys, instead string }{
	{"repeat_interval", "Muster pages once; to page again, give the source an escalation policy that repeats"},
	{"group_by group_wait group_interval", batching},
	{"resolve_timeout", "an alert with no end lasts five minutes"},
	{"templates", ownMessages},
	{"labels", "routes and teams have no labels"},
	{"smtp_ from smarthost hello auth_ require_tls force_implicit_tls", mailServer},
	{"html text headers threading title title_link pretext fallback footer fields short_fields actions color username icon_ image_url thumb_url " +
		"link_names mrkdwn_in callback_id summary message message_text parse_mode payload " +
		"url url_title monospace author_ footer_icon attachments props type content avatar_url", ownMessages},
	{"http_config tls_config timeout", "a contact has no client settings or credentials besides its address"},
	{"priority retry expire", "the alert's severity decides; Pushover repeats a critical page every minute, for up to 50 minutes"},
	{"max_alerts disable_notifications update_message sound ttl", "a contact has no such setting"},
	{"slack_ telegram_ pagerduty_ opsgenie_ victorops_ wechat_ webex_ rocketchat_ jira_ mattermost_", "no imported channel uses it"},
	{"tracing event_recorder", "Muster keeps its own log of events"},
}

func adviceFor(key string) string {
	for _, a := range advice {
		for known := range strings.FieldsSeq(a.keys) {
			if key == known || strings.HasSuffix(known, "_") && strings.HasPrefix(key, known) {
				return a.instead
			}
		}
	}
	return ""
}

// noteUnusedKeys notes every key that was not read. Keys with the same advice share a note.
func (c *converter) noteUnusedKeys(s *settings) {
	alike := map[string][]configfile.Pair{}
	for _, f := range s.unusedPairs() {
		instead := adviceFor(f.Key)
		if instead == "" {
			c.note(f.Line, "%s is not a known key, and was left out%s", quote(keyName(f.Key)), suggestion(f.Key, s.asked))
			continue
		}
		alike[instead] = append(alike[instead], f)
	}
	for instead, fields := range alike {
		keys := make([]string, len(fields))
		for i, f := range fields {
			keys[i] = keyName(f.Key)
		}
		c.note(fields[0].Line, "%s: left out; %s", strings.Join(keys, ", "), instead)
	}
}

// keyName stops where a value may start: in {token:abc}, the missing space makes the secret part of the key.
func keyName(key string) string {
	if end := strings.IndexAny(key, ":= \t\n"); end >= 0 {
		return key[:end] + "…"
	}
	return key
}

func suggestion(given string, choices []string) string {
	distance := func(choice string) int { return spelling.Distance(given, choice) }
	if near := spelling.Nearest(choices, 1, distance); len(near) > 0 && distance(near[0]) <= 2 {
		return "; did you mean " + quote(near[0]) + "?"
	}
	return ""
}
