package summary

// TemplateFields lists the members of a webhook's alert that a template may read. They are the same for every recipient.
func TemplateFields() []string {
	return []string{"id", "key", "summary", "details", "severity", "state", "source", "labels", "annotations", "triggered_at", "origin_url", "url"}
}
