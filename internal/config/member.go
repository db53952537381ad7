package config

import (
	"bytes"
	"encoding/json"
)

// memberObject is a Member without its short form.
type memberObject Member

// MarshalJSON writes a member with no roles as just the username.
func (m Member) MarshalJSON() ([]byte, error) {
	if m.Bare() {
		return json.Marshal(m.User)
	}
	return json.Marshal(memberObject(m))
}

// UnmarshalJSON reads either form.
func (m *Member) UnmarshalJSON(data []byte) error {
	*m = Member{}
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, &m.User)
	}
	return json.Unmarshal(data, (*memberObject)(m))
}

// Bare reports whether the username says it all.
func (m Member) Bare() bool { return m.Role == "" && m.CustomRoles == nil }
