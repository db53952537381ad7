package links

import (
	"encoding/base64"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
)

// sign returns a token with the parts, none of which may contain a dot.
func (l Links) sign(purpose string, parts ...string) string {
	claim := strings.Join(parts, ".")
	return claim + "." + l.box.Sign(purpose, claim)
}

// verify returns the count parts of a token. They are all empty if the token was not signed for the purpose.
func (l Links) verify(purpose, token string, count int) ([]string, bool) {
	parts := strings.Split(token, ".")
	if len(parts) != count+1 || !l.box.Verify(purpose, strings.Join(parts[:count], "."), parts[count]) {
		return make([]string, count), false
	}
	return parts, true
}

// Ack lets one person acknowledge one alert, for as long as they could with their own token.
type Ack struct {
	Account events.AccountSlug
	Alert   events.AlertID
	User    events.UserID
}

// Ack returns the signed link.
func (l Links) Ack(ack Ack) string {
	return l.base + AckPath + l.sign(ackPurpose, string(ack.Account), string(ack.Alert), string(ack.User))
}

// ParseAck checks the part of a link that follows AckPath.
func (l Links) ParseAck(token string) (Ack, bool) {
	parts, ok := l.verify(ackPurpose, token, 3)
	return Ack{events.AccountSlug(parts[0]), events.AlertID(parts[1]), events.UserID(parts[2])}, ok
}

// AckBundle is like Ack, for the alerts of one bundle.
type AckBundle struct {
	Account events.AccountSlug
	Bundle  events.DeliveryID
	User    events.UserID
}

// AckBundle returns the signed link.
func (l Links) AckBundle(ack AckBundle) string {
	return l.base + AckBundlePath + l.sign(ackBundlePurpose, string(ack.Account), string(ack.Bundle), string(ack.User))
}

// ParseAckBundle checks the part of a link that follows AckBundlePath.
func (l Links) ParseAckBundle(token string) (AckBundle, bool) {
	parts, ok := l.verify(ackBundlePurpose, token, 3)
	return AckBundle{events.AccountSlug(parts[0]), events.DeliveryID(parts[1]), events.UserID(parts[2])}, ok
}

// Cover lets one person take the shifts of one absence, for as long as they could with their own token.
type Cover struct {
	Account events.AccountSlug
	Absent  events.UserID
	Absence events.AbsenceID
	User    events.UserID
}

// Cover returns the signed link.
func (l Links) Cover(cover Cover) string {
	return l.base + CoverPath + l.sign(coverPurpose, string(cover.Account), string(cover.Absent), string(cover.Absence), string(cover.User))
}

// ParseCover checks the part of a link that follows CoverPath.
func (l Links) ParseCover(token string) (Cover, bool) {
	parts, ok := l.verify(coverPurpose, token, 4)
	return Cover{events.AccountSlug(parts[0]), events.UserID(parts[1]), events.AbsenceID(parts[2]), events.UserID(parts[3])}, ok
}

// Slack lets whoever is signed in make a member of Slack act as them. Only that member is shown the link.
type Slack struct {
	Account   events.AccountSlug
	Connector events.ConnectorID
	Member    events.SlackUserID
	// Name is the member's name in Slack.
	Name string
	// Replaces is when the member was last bound or unbound, or zero.
	IssuedAt, Replaces time.Time
}

// Slack returns the signed link.
func (l Links) Slack(link Slack) string {
	millis := func(at time.Time) string { return strconv.FormatInt(at.UnixMilli(), 36) }
	return l.base + SlackLinkPath + l.sign(slackPurpose, string(link.Account), string(link.Connector), string(link.Member),
		base64.RawURLEncoding.EncodeToString([]byte(link.Name)), millis(link.IssuedAt), millis(link.Replaces))
}

// ParseSlack checks the part of a link that follows SlackLinkPath.
func (l Links) ParseSlack(token string) (Slack, bool) {
	parts, ok := l.verify(slackPurpose, token, 6)
	// The signature covers the parts, so they decode.
	name, _ := base64.RawURLEncoding.DecodeString(parts[3])
	at := func(text string) time.Time {
		millis, _ := strconv.ParseInt(text, 36, 64)
		return time.UnixMilli(millis)
	}
	return Slack{events.AccountSlug(parts[0]), events.ConnectorID(parts[1]), events.SlackUserID(parts[2]), string(name), at(parts[4]), at(parts[5])}, ok
}
