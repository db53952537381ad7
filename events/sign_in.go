package events

import "time"

// SignInMethod is how a session began.
type SignInMethod string

// The ways of signing in.
const (
	SignInByPassword SignInMethod = "password"
	SignInByLink     SignInMethod = "link"
	SignInBySSO      SignInMethod = "sso"
)

// SignInPurpose is why a sign-in link was issued.
type SignInPurpose string

// The purposes. The owner's link comes from the server's own machine.
const (
	PurposeOwner      SignInPurpose = "owner"
	PurposeInvitation SignInPurpose = "invitation"
	PurposeReset      SignInPurpose = "reset"
)

// EmailTrust says what a user's email address may be used for besides pages. It depends on who entered the address.
type EmailTrust string

// The levels of trust. An address with neither level cannot be used to sign in.
const (
	// EmailForResets means that password reset links may be sent to the address.
	EmailForResets EmailTrust = "resets"
	// EmailVouched allows reset links, and also lets single sign-on identify the user by the address.
	EmailVouched EmailTrust = "vouched"
)

// SessionEnding is why a session ended before its time.
type SessionEnding string

// The endings.
const (
	EndedBySignOut    SessionEnding = "signed_out"
	EndedByRevocation SessionEnding = "revoked"
	EndedByPassword   SessionEnding = "password_changed"
	EndedByNewer      SessionEnding = "replaced"
)

// SessionStarted signs a browser in.
type SessionStarted struct {
	User    UserID       `json:"user"`
	Session SessionID    `json:"session"`
	Hash    Hash         `json:"hash,omitempty"`
	Method  SignInMethod `json:"method"`
	// Agent is the kind of browser, such as "Firefox on Android".
	Agent     string    `json:"agent,omitempty"`
	ExpiresAt time.Time `json:"expires_at"`
}

// SessionEnded signs a browser out.
type SessionEnded struct {
	User    UserID        `json:"user"`
	Session SessionID     `json:"session"`
	Reason  SessionEnding `json:"reason"`
}

// SignInLinkIssued makes a link that signs a user in once. It replaces the user's earlier link of the same purpose.
type SignInLinkIssued struct {
	User      UserID        `json:"user"`
	Purpose   SignInPurpose `json:"purpose"`
	Hash      Hash          `json:"hash,omitempty"`
	ExpiresAt time.Time     `json:"expires_at"`
}

// SignInLinkUsed ends a link.
type SignInLinkUsed struct {
	User    UserID        `json:"user"`
	Purpose SignInPurpose `json:"purpose"`
}

// PasswordSet gives a user a password, and ends their sign-in links.
type PasswordSet struct {
	User UserID `json:"user"`
	// Hash is argon2id, with its parameters and its salt.
	Hash Hash `json:"hash,omitempty"`
}

// IdentityBound ties a user to one person at an identity provider, in place of any other.
type IdentityBound struct {
	User   UserID `json:"user"`
	Issuer string `json:"issuer"`
	// Identity is the digest of the issuer and the subject. It is not keyed, so it survives a rotation of the secret key.
	Identity Hash `json:"identity,omitempty"`
}

func (SessionStarted) EventType() Type   { return "session.started" }
func (SessionEnded) EventType() Type     { return "session.ended" }
func (SignInLinkIssued) EventType() Type { return "sign_in_link.issued" }
func (SignInLinkUsed) EventType() Type   { return "sign_in_link.used" }
func (PasswordSet) EventType() Type      { return "user.password_set" }
func (IdentityBound) EventType() Type    { return "user.identity_bound" }

func (e SessionStarted) withoutSecrets() Payload {
	e.Hash = ""
	return e
}

func (e SignInLinkIssued) withoutSecrets() Payload {
	e.Hash = ""
	return e
}

func (e PasswordSet) withoutSecrets() Payload {
	e.Hash = ""
	return e
}

func (e IdentityBound) withoutSecrets() Payload {
	e.Identity = ""
	return e
}
