// Package links builds the URLs in notifications, and verifies the signed URLs when they are opened.
package links

import (
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
)

const (
	// AckPath is followed by an acknowledgement's token.
	AckPath = "/ack/"
	// AckBundlePath is followed by the token that acknowledges a bundle.
	AckBundlePath = "/ack-all/"
	// BundlePath is followed by a bundle's ID.
	BundlePath = "/bundles/"
	// CoverPath is followed by the token of a request for cover.
	CoverPath = "/take-cover/"
	// TwilioPath is followed by an account and a connector.
	TwilioPath = "/callbacks/twilio/"
	// SlackPath is followed by an account and a connector.
	SlackPath = "/callbacks/slack/"
	// SlackLinkPath is followed by the token that connects a Slack identity.
	SlackLinkPath = "/connect-slack/"
	// ReplyPath follows TwilioPath's account and connector, for incoming text messages.
	ReplyPath = "/reply"
	// StatusPath is followed by an account and a status page.
	StatusPath = "/status/"
	// ReportPath is followed by a link's secret.
	ReportPath = "/shared/"
	// FeedPath is followed by a link's secret.
	FeedPath = "/calendar/"
	// FeedSuffix ends a feed's URL, because some calendar programs require it.
	FeedSuffix = ".ics"
	// SignInPath takes a name and a password.
	SignInPath = "/sign-in"
	// SignInLinkPath is followed by a one-time link's secret.
	SignInLinkPath = "/sign-in/link/"
	// ResetPath takes a request for a link that resets a password.
	ResetPath = "/sign-in/reset"
	// SSOPath leads to the identity provider.
	SSOPath = "/sign-in/sso"
	// SSOCallbackPath is where the identity provider sends people back.
	SSOCallbackPath  = "/sign-in/sso/callback"
	ackPurpose       = "acknowledge"
	ackBundlePurpose = "acknowledge bundle"
	slackPurpose     = "connect Slack"
	coverPurpose     = "cover"
)

// Links knows the server's public address and its key.
type Links struct {
	base string
	box  *secrets.Box
}

// New returns links that start with the public URL.
func New(publicURL string, box *secrets.Box) Links {
	return Links{base: strings.TrimRight(publicURL, "/"), box: box}
}

// Alert returns an alert's page in the web app.
func (l Links) Alert(id events.AlertID) string { return l.base + "/alerts/" + string(id) }

// Alerts returns the list of alerts in the web app.
func (l Links) Alerts() string { return l.base + "/alerts" }

// Bundle returns the page that lists a bundle's alerts.
func (l Links) Bundle(id events.DeliveryID) string { return l.base + BundlePath + string(id) }

// Public returns the public URL of a path on this server.
func (l Links) Public(path string) string { return l.base + path }

// StatusPage returns where anyone can read a public status page.
func (l Links) StatusPage(account events.AccountSlug, page string) string {
	return l.base + StatusPath + string(account) + "/" + page
}

// HandOver returns the report on a schedule's shift at a moment, or on the last shift before that moment.
func (l Links) HandOver(schedule events.ScheduleID, at time.Time) string {
	return l.base + "/schedules/" + string(schedule) + "/hand-over?at=" + strconv.FormatInt(at.UnixMilli(), 10)
}

// Team returns a team's page in the web app.
func (l Links) Team(id events.TeamID) string { return l.base + "/settings/teams/" + string(id) }

// Report returns the URL of a shared report.
func (l Links) Report(secret string) string { return l.base + ReportPath + secret }

// Feed returns the URL of a calendar feed.
func (l Links) Feed(secret string) string { return l.base + FeedPath + secret + FeedSuffix }

// SignIn returns the URL of a one-time sign-in link.
func (l Links) SignIn(secret string) string { return l.base + SignInLinkPath + secret }

// Twilio returns the start of the URLs at which Twilio calls back for a connector.
func (l Links) Twilio(account events.AccountSlug, connector events.ConnectorID) string {
	return l.base + TwilioPath + string(account) + "/" + string(connector)
}

// SlackRequests returns the URL at which Slack sends a connector's signed requests.
func (l Links) SlackRequests(account events.AccountSlug, connector string) string {
	return l.base + SlackPath + string(account) + "/" + connector
}

// AccountOf returns the account that the path of one of these links names.
func AccountOf(path string) (events.AccountSlug, bool) {
	for _, prefix := range [...]string{ReportPath, FeedPath, SignInLinkPath} {
		if secret, ok := strings.CutPrefix(path, prefix); ok {
			return secrets.AccountOf(secret)
		}
	}
	for _, prefix := range [...]string{AckPath, AckBundlePath, CoverPath, TwilioPath, SlackPath, StatusPath} {
		if rest, ok := strings.CutPrefix(path, prefix); ok {
			return events.AccountSlug(rest[:strings.IndexAny(rest+"/", "./")]), true
		}
	}
	return "", false
}
