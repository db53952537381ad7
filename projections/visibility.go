package projections

// Scope describes the alerts that one reader may see, for filtering lists.
type Scope struct {
	Everything bool
	// AnySource admits every alert that came from a source.
	AnySource bool
	// Audiences admits the alerts whose Audience has one of these IDs.
	Audiences []string
}

// Audience returns the IDs of the users and teams that an alert is shown to for its own sake:
// its targets and its author.
func (a *Alert) Audience() []string {
	var ids []string
	for _, target := range a.AllTargets() {
		ids = append(ids, target.ID)
	}
	if a.Author != "" {
		ids = union(ids, string(a.Author))
	}
	return ids
}
