package signin

import (
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// claims are read one by one, since providers disagree on their types.
type claims map[string]json.RawMessage

// add fills the gaps. An address and the word that it is verified must come from the same answer.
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

// verifications are the claims that can vouch for an address. Microsoft Entra ID has only the second.
var verifications = []string{"email_verified", "xms_edov"}

func (c claims) dropVerification() {
	for _, name := range verifications {
		delete(c, name)
	}
}

// verified goes by the first such claim that there is, so that the standard one's no is final.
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

// identity takes missing groups for none if the claims are complete, since providers leave an empty list out.
func (c claims) identity(issuer, subject, groupsClaim string, complete bool) commands.Identity {
	identity := commands.Identity{
		Issuer: issuer, Subject: subject, Username: c.text("preferred_username"), Name: c.text("name"), Email: c.text("email"),
		EmailVerified: c.verified(),
	}
	// A list that is too long for the token is only pointed to.
	var elsewhere claims
	_ = json.Unmarshal(c["_claim_names"], &elsewhere)
	var groups []string
	switch single := c.text(groupsClaim); {
	case single != "":
		identity.Groups = []string{single}
	case json.Unmarshal(c[groupsClaim], &groups) == nil, c[groupsClaim] == nil && complete && elsewhere[groupsClaim] == nil:
		identity.Groups = append([]string{}, groups...)
	}
	return identity
}
