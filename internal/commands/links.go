package commands

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const maxLinks = 100

// LinkFields is what can be set on a link.
type LinkFields struct {
	Name Clearable `json:"name,omitzero" doc:"What the link is for"`
}

// NewReportLink describes a link to a report.
type NewReportLink struct {
	Report events.ReportKind `json:"report" doc:"alerts, on-call or notifications"`
	ReportRange
	LinkFields
	ExpiresIn Clearable `json:"expires_in,omitzero" doc:"By default it lasts until it is revoked" example:"30d"`
}

// ShareReport makes a link that shows a report as the caller may see it whenever it is opened. Its secret is returned here and never again.
func (tx *Tx) ShareReport(in NewReportLink) (projections.Link, string, error) {
	query, err := tx.ReportQuery(in.Report, in.ReportRange)
	f := form{Tx: tx, err: err}
	created := events.LinkCreated{User: tx.Access.User().ID, Query: query}
	if query.Period != "" || query.TimeZone != "" || query.Holidays != "" {
		f.fail(tx.RequireUpgraded("a link with a period, a time zone or holidays"))
	}
	var lifetime events.Duration
	f.duration("expires_in", &lifetime, in.ExpiresIn)
	if lifetime > 0 {
		created.ExpiresAt = lifetime.After(tx.Now())
	} else if in.ExpiresIn.Text != "" {
		f.reject("expires_in", "must be longer than zero")
	}
	return f.createLink(created, in.LinkFields)
}

// CreateFeed makes a link to the calendar of a user's shifts. Its secret is returned here and never again.
func (tx *Tx) CreateFeed(userRef string, in LinkFields) (projections.Link, string, error) {
	user, err := tx.ManagedUser(userRef)
	if err != nil {
		return projections.Link{}, "", err
	}
	return (&form{Tx: tx}).createLink(events.LinkCreated{User: user.ID}, in)
}

func (f *form) createLink(created events.LinkCreated, in LinkFields) (projections.Link, string, error) {
	f.text("name", &created.Name, in.Name, maxNameLength)
	// A link must not outlive the token that created it.
	if own := f.Access.Token().ExpiresAt; !own.IsZero() && (created.ExpiresAt.IsZero() || created.ExpiresAt.After(own)) {
		created.ExpiresAt = own
	}
	if f.State.Links.In(created.User).Len() >= maxLinks {
		f.fail(Refuse(Conflict, "a user can have %d feeds and report links at most; revoke a link first", maxLinks))
	}
	if f.err != nil {
		return projections.Link{}, "", f.err
	}
	secret := f.env.Vault.NewToken(f.State.Account.Slug)
	created.Link = events.LinkID(f.draft.NewID())
	created.Hash = secrets.Hash(secret)
	f.emit(created)
	return f.State.Links.In(created.User).Get(created.Link), secret, nil
}

// Feeds returns a user's calendar feeds.
func (l Lookup) Feeds(userRef string) ([]projections.Link, error) {
	user, err := l.ManagedUser(userRef)
	if err != nil {
		return nil, err
	}
	return l.links(user.ID, true), nil
}

// ReportLinks returns the caller's report links. A caller who may read the audit trail gets everyone's.
func (l Lookup) ReportLinks() (links []projections.Link, _ error) {
	users := []events.UserID{l.Access.User().ID}
	if l.Access.Can(authz.AuditRead) {
		users = l.State.Links.Rows.Keys()
	}
	for _, user := range users {
		links = append(links, l.links(user, false)...)
	}
	slices.SortFunc(links, func(a, b projections.Link) int { return cmp.Compare(a.Link, b.Link) })
	return links, l.Access.RequireReads(authz.ReportsRead)
}

func (l Lookup) links(user events.UserID, feeds bool) (links []projections.Link) {
	for _, link := range l.State.Links.In(user).All() {
		if link.IsFeed() == feeds {
			links = append(links, link)
		}
	}
	return links
}

// LinkRef names one of User's calendar feeds, or a report link if User is empty.
type LinkRef struct {
	User string
	ID   events.LinkID
}

// Link finds a link that the caller manages.
func (l Lookup) Link(ref LinkRef) (projections.Link, error) {
	links, err := l.ReportLinks()
	if ref.User != "" {
		links, err = l.Feeds(ref.User)
	}
	if i := slices.IndexFunc(links, func(link projections.Link) bool { return link.Link == ref.ID }); i >= 0 && err == nil {
		return links[i], nil
	}
	return projections.Link{}, cmp.Or(err, Missing("link"))
}

// RenameLink changes a link's name.
func (tx *Tx) RenameLink(ref LinkRef, in LinkFields) (projections.Link, error) {
	link, err := tx.Link(ref)
	f := form{Tx: tx, err: err}
	before := link.Name
	f.text("name", &link.Name, in.Name, maxNameLength)
	if f.err == nil && link.Name != before {
		tx.emit(events.LinkRenamed{Link: link.Link, User: link.User, Name: link.Name})
	}
	return link, f.err
}

// RevokeLink ends a link.
func (tx *Tx) RevokeLink(ref LinkRef) error {
	link, err := tx.Link(ref)
	if err == nil {
		tx.emit(events.LinkRevoked{Link: link.Link, User: link.User})
	}
	return err
}

// OpenLink returns the link with this secret, and the view of its user.
func OpenLink(state *projections.State, secret string, now time.Time) (projections.Link, Lookup, error) {
	link := state.LinkHashes.Get(secrets.Hash(secret))
	lookup, err := NewLookup(state, AsUser(link.User), now)
	expired := !link.ExpiresAt.IsZero() && !link.ExpiresAt.After(now)
	if err != nil || expired || !link.IsFeed() && lookup.Access.RequireReports() != nil {
		return link, lookup, ErrNoLink
	}
	return link, lookup, nil
}

// ErrNoLink is the answer to every link that is unknown or has ended.
var ErrNoLink = Refuse(NotFound, "this link is incomplete, has expired or has been revoked; ask for a new one")
