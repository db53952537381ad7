package web

import (
	"iter"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const pageSize = 50

func first[T any](count int, items iter.Seq[T]) (found []T) {
	for item := range items {
		found = append(found, item)
		if len(found) == count {
			break
		}
	}
	return found
}

func filterSeq[T any](items iter.Seq[T], wanted func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		items(func(item T) bool { return !wanted(item) || yield(item) })
	}
}

// pageToFetch returns the page to fetch. It asks for one extra item, to find out whether there is a next page.
func (v pageRequest) pageToFetch() readmodel.Page {
	return readmodel.Page{After: v.query("after"), Limit: pageSize + 1}
}

// paged cuts what has been fetched to a page, and returns the links to others.
func paged[T any, Key ~string](v pageRequest, items []T, key func(T) Key) ([]T, ui.Node) {
	var next ui.Action
	if len(items) > pageSize {
		items = items[:pageSize]
		next = ui.Go("Next page", v.with("after", string(key(items[pageSize-1]))))
	}
	if next == (ui.Action{}) && v.query("after") == "" {
		return items, nil
	}
	return items, ui.Actions(ui.Go("First page", v.with("after", "")).If(v.query("after") != ""), next)
}

// pagedByOffset is [paged] for a list that is wholly in memory. Its cursor is an offset.
func pagedByOffset[T any](v pageRequest, items []T) ([]T, ui.Node) {
	skipped, _ := strconv.Atoi(v.query("after"))
	skipped = min(max(skipped, 0), len(items))
	return paged(v, items[skipped:], func(T) string { return strconv.Itoa(skipped + pageSize) })
}

// empty returns a list's empty state, unless it is empty only because of how it has been narrowed.
func (v pageRequest) empty(teamFiltered bool, none ui.Node) ui.Node {
	var byTeam string
	var allTeams ui.Action
	if filter := v.teamFilter(); teamFiltered && v.filtered() && filter != nil {
		byTeam = "The team filter narrows this list to " + filter.Current.Label + "."
		allTeams = ui.Post("Show all teams", teamFilterPath+"/clear")
	}
	kept := v.tabState()
	for name, values := range v.request.URL.Query() {
		if _, isKept := kept[name]; !isKept && values[0] != "" {
			var parameters []string
			for name, value := range kept {
				parameters = append(parameters, name, value)
			}
			cleared := address(v.request.URL.EscapedPath(), parameters...)
			return ui.Empty("Nothing matches", strings.TrimSpace("Try other words, or fewer filters. "+byTeam), ui.Go("Clear the search", cleared), allTeams)
		}
	}
	if byTeam != "" {
		return ui.Empty("Nothing for these teams", byTeam, allTeams)
	}
	return none
}

// tabs marks the current tab, and drops the hidden tabs.
func (v pageRequest) tabs(links ...ui.Link) (shown []ui.Link) {
	for _, link := range links {
		link.Current = link.URL == address(v.request.URL.EscapedPath(), "view", v.query("view"))
		if link.URL != "" {
			shown = append(shown, link)
		}
	}
	return shown
}

func tab(shown bool, label, url string) ui.Link {
	if !shown {
		return ui.Link{}
	}
	return ui.Link{Label: label, URL: url}
}

// tabState returns the parameters that belong to a page's tabs. Searching keeps them, and so does clearing the search.
func (v pageRequest) tabState() map[string]string {
	return map[string]string{"view": v.query("view"), keptAlertSearch: v.query(keptAlertSearch)}
}

func (v pageRequest) search(label string) ui.Toolbar {
	return ui.Toolbar{Search: label, Query: v.query("q"), Kept: v.tabState()}
}

// choice is a toolbar's menu, whose first option narrows nothing.
func (v pageRequest) choice(name, label, all string, options ...ui.Option) ui.Choice {
	return ui.Choice{Name: name, Label: label, Value: v.query(name), Options: append([]ui.Option{{Label: all}}, options...)}
}
