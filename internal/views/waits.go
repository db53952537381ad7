package views

import (
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// NewWaits returns a sentence for each way in which a change makes a source's pages wait, or depend on the time of day. Before must be set.
func (v For) NewWaits(id events.SourceID) []string {
	is := v.State.Sources.Live(id)
	if is == nil {
		return nil
	}
	var was events.SourceSettings
	if old := v.Before.State.Sources.Live(id); old != nil {
		was = old.SourceSettings
	}
	return missing(v.waits(is.Slug, is.SourceSettings), v.waits(is.Slug, was))
}

func (v For) waits(slug string, source events.SourceSettings) (sentences []string) {
	alerts := "alerts from " + slug
	if source.PageAfter > 0 {
		sentences = append(sentences, fmt.Sprintf("%s page only once they have been open for %s", alerts, source.PageAfter))
	}
	for _, route := range source.Routes {
		matching := alerts
		if len(route.Matchers) > 0 {
			matching += " that match " + matcherList(route)
		}
		if route.Hours != (events.Hours{}) {
			sentences = append(sentences, fmt.Sprintf("%s take their route only %s", matching, v.DescribeHours(route.Hours, "and")))
		}
		if route.Hold() != (events.Hours{}) {
			sentences = append(sentences, fmt.Sprintf("the pages for %s wait %s", matching, v.DescribeHours(route.Hold(), "or")))
		}
		if route.PageAfter != nil && *route.PageAfter > 0 {
			sentences = append(sentences, fmt.Sprintf("%s page only once they have been open for %s", matching, route.PageAfter))
		}
	}
	return sentences
}

// DescribeHours writes a condition for a sentence, such as "outside the hours of office". joiner goes between its two parts.
func (v For) DescribeHours(hours events.Hours, joiner string) string {
	var parts []string
	if hours.During != "" {
		parts = append(parts, "in the hours of "+v.Target(hours.During.Target()).Name)
	}
	if hours.Outside != "" {
		parts = append(parts, "outside the hours of "+v.Target(hours.Outside.Target()).Name)
	}
	return strings.Join(parts, " "+joiner+" ")
}
