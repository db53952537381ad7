package signin

import (
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// claims are read one by one, since providers disagree on their types.
type claims map[string]json.RawMessage

// add copies the claims that c lacks. An email address and its verification claim must come from the same response.
func (c claims) add(more claims) {
	if c["email"] == nil {
		c.dropVerification()
	} else if c.text("email") != more.text("email") {
		more.dropVerification()
	}
	for name, value := range more {
		if c[name] == nil {
			c[name] = value
		}
	}
}

// verifications are the claims that say an email address is verified. Microsoft Entra ID has only the second.
var verifications = []string{"email_verified", "xms_edov"}

func (c claims) dropVerification() {
	for _, name := range verifications {
		delete(c, name)
	}
}

// verified uses the first verification claim that is present, so that email_verified=false cannot be overridden.
func (c claims) verified() bool {
	for _, name := range verifications {
		if c[name] != nil {
			return string(c[name]) == "true" || c.text(name) == "true"
		}
	}
	return false
}

func (c claims) text(name string) (text string) {
	_ = json.Unmarshal(c[name], &text) // Anything else counts as missing.
	return strings.TrimSpace(events.Clean(text))
}

// identity converts the claims. If they are complete, a missing groups claim means no groups, since providers omit an empty list.
func (c claims) identity(issuer, subject, groupsClaim string, complete bool) commands.Identity {
	identity := commands.Identity{
		Issuer: issuer, Subject: subject, Username: c.text("preferred_username"), Name: c.text("name"), Email: c.text("email"),
		EmailVerified: c.verified(),
	}
	// If the list of groups is too long for the token, _claim_names refers to it instead.
	var elsewhere claims
	_ = json.Unmarshal(c["_claim_names"], &elsewhere)
	var groups []string
	single := c.text(groupsClaim)
	switch {
	case single != "":
		identity.Groups = []string{single}
	case json.Unmarshal(c[groupsClaim], &groups) == nil, c[groupsClaim] == nil && complete && elsewhere[groupsClaim] == nil:
		identity.Groups = append([]string{}, groups...)
	}
	return identity
}
