package links

import "github.com/muster-oncall/muster/events"

// SubjectPrefix begins every NATS subject that alerts are published to.
const SubjectPrefix = "muster.alerts."

// Subject returns the NATS subject that a source's producers publish to.
func Subject(account events.AccountSlug, source string) string {
	return SubjectPrefix + string(account) + "." + source
}
