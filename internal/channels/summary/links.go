package summary

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

const (
	maxLinkLength = 500
	// A link to a Prometheus graph holds the rule's whole query.
	maxLongLinkLength = 2000
)

// Link leads to Muster or to a page that an alert names. Its URL has been through [SafeURL] or was made by Muster, and its label is a constant.
type Link struct{ Label, URL string }

// AlertLinks returns the runbook, the dashboard and the graph that an alert names.
func AlertLinks(alert events.Content) []Link {
	named := func(label string, names ...string) Link {
		for _, name := range names {
			for _, values := range []map[string]string{alert.Annotations, alert.Labels} {
				if found := safeURL(values[name], maxLongLinkLength); found != "" {
					return Link{label, found}
				}
			}
		}
		return Link{}
	}
	origin := Link{"Origin", safeURL(alert.OriginURL, maxLongLinkLength)}
	graph := named("Graph", "graph_url", "graph", "panel_url")
	if graph.URL == "" && strings.Contains(origin.URL, "g0.expr=") {
		graph, origin = Link{"Graph", origin.URL}, Link{}
	}
	return present([]Link{
		named(runbookLabel, "runbook_url", "runbook", "runbookURL", "playbook"),
		named("Dashboard", "dashboard_url", "dashboard", "dashboardURL", "grafana_url"), graph, origin,
	}, maxLongLinkLength)
}

const runbookLabel = "Runbook"

// sharedLinks returns the links that all the alerts have.
func sharedLinks(alerts []notifier.Alert) []Link {
	shared := AlertLinks(alerts[0].Content)
	for i := 1; i < len(alerts) && len(shared) > 0; i++ {
		own := AlertLinks(alerts[i].Content)
		shared = slices.DeleteFunc(shared, func(link Link) bool { return !slices.Contains(own, link) })
	}
	return shared
}

func present(links []Link, limit int) []Link {
	return slices.DeleteFunc(links, func(link Link) bool { return link.URL == "" || len(link.URL) > limit })
}

// Links returns up to six links of up to 500 bytes: the one that acknowledges, those that the alert names, and its page in Muster.
func (s Summary) Links() []Link { return present(s.LongLinks(), maxLinkLength) }

// LongLinks is Links for a channel with room for links of 2,000 bytes.
func (s Summary) LongLinks() []Link {
	return present(slices.Concat(s.Acks, s.named, []Link{s.Open}), maxLongLinkLength)
}

// SafeURL returns a web address in a form that cannot break out of a link, or "" if the text is not a web address.
func SafeURL(text string) string { return safeURL(text, maxLinkLength) }

func safeURL(text string, limit int) string {
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" || parsed.User != nil {
		return ""
	}
	var safe strings.Builder
	for _, c := range []byte(parsed.String()) {
		if c <= ' ' || c > '~' || strings.IndexByte("<>()|\"`\\{}", c) >= 0 {
			fmt.Fprintf(&safe, "%%%02X", c)
		} else {
			safe.WriteByte(c)
		}
	}
	if safe.Len() > limit {
		return ""
	}
	return safe.String()
}

// PlainLinks writes links out, one to a line, for channels without markup.
func PlainLinks(links ...Link) string {
	var lines []string
	for _, link := range links {
		if link.URL != "" {
			lines = append(lines, link.Label+": "+link.URL)
		}
	}
	return Lines(lines...)
}
