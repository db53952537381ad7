package fieldpath

// Use is one placeholder's path.
type Use struct {
	Path Path
	// Optional means that the placeholder has a default.
	Optional bool
}

// Uses lists the paths that the template reads.
func (t Template) Uses() (uses []Use) {
	for _, p := range t.placeholders {
		uses = append(uses, Use{p.path, p.hasDefault()})
	}
	return uses
}

// Uses lists the paths that the template's strings read.
func (t JSONTemplate) Uses() (uses []Use) {
	for _, template := range t.strings {
		uses = append(uses, template.Uses()...)
	}
	return uses
}
