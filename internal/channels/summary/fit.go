package summary

import "slices"

// LinksThatFit returns as many of Links as fit, in their order. A link is left out whole, because one that is cut leads nowhere.
// Muster's own links get their room first.
func (s Summary) LinksThatFit(fit func([]Link) bool) (kept []Link) {
	all := s.Links()
	for _, next := range slices.Concat(s.Acks, []Link{s.Open}, all) {
		more := slices.DeleteFunc(slices.Clone(all), func(link Link) bool { return link != next && !slices.Contains(kept, link) })
		if fit(more) {
			kept = more
		}
	}
	return kept
}
