package commands

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/projections"
)

// SlackLinkLifetime is how long a link that connects a Slack identity works.
const SlackLinkLifetime = 15 * time.Minute

var (
	// ErrSlackReplay is the answer to a request from Slack that has been carried out before.
	ErrSlackReplay = Refuse(Conflict, "this request has been received before")
	errNoSlackLink = Refuse(NotFound, "this link has expired or has been used; type /muster connect in Slack for a new one")
)

// SlackMember is someone who uses a connector's Slack app.
type SlackMember struct {
	Connector events.ConnectorID
	ID        events.SlackUserID
}

// AsSlackMember runs a command as the user whom a member is bound to, and reports whether there is one. The transport must have
// checked that the request is Slack's. A request's ID counts once, even if the command is refused.
func (tx *Tx) AsSlackMember(member SlackMember, request string, command Command) (bound bool, _ error) {
	_, replayed, err := tx.Once(messageOnce("slack", string(member.Connector)+request), func() ([]byte, error) {
		user := tx.State.SlackUser(member.Connector, member.ID)
		if bound = user != nil && tx.actAs(AsUser(user.ID)) == nil; !bound {
			return nil, nil
		}
		err := command(tx)
		return nil, cmp.Or(err, tx.actAs(System))
	})
	if replayed {
		return false, ErrSlackReplay
	}
	return bound, err
}

// MayBindByEmail reports whether an email address could tell who a member is. After a binding has been ended, only a link can.
func MayBindByEmail(state *projections.State, member SlackMember) bool {
	identity := state.Slack.Identities.In(member.Connector).Get(member.ID)
	return identity.SlackUser == "" || identity.User != "" && state.Users.Live(identity.User) == nil
}

// BindSlackByEmail binds a member to the only user who has the address that Slack has verified. As with single sign-on,
// an admin must have entered the user's address, or anyone could claim a colleague's.
func (tx *Tx) BindSlackByEmail(member SlackMember, verified string) {
	holders := slices.DeleteFunc(UsersWithEmail(tx.State, tx.emailDigest(verified)), func(u *projections.User) bool { return u.EmailTrust != events.EmailVouched })
	if len(holders) == 1 && MayBindByEmail(tx.State, member) {
		tx.emit(events.SlackIdentityBound{Connector: member.Connector, SlackUser: member.ID, User: holders[0].ID, Proof: events.SlackProofEmail})
	}
}

// BindSlackByLink binds a link's member to the caller. The transport must have checked the link's signature.
func (tx *Tx) BindSlackByLink(link links.Slack) error {
	identity := tx.State.Slack.Identities.In(link.Connector).Get(link.Member)
	// The link names the binding that it replaces, so it works once, whatever the clocks do.
	used := !identity.Since.Truncate(time.Millisecond).Equal(link.Replaces)
	expired := tx.Now().Sub(link.IssuedAt).Abs() > SlackLinkLifetime
	if link.Account != tx.State.Account.Slug || tx.State.Connectors.Live(link.Connector) == nil || used || expired {
		return errNoSlackLink
	}
	user, err := tx.ManagedUser(Self)
	if err := cmp.Or(err, tx.Access.RequireOpensSignIn()); err != nil {
		return err
	}
	tx.emit(events.SlackIdentityBound{Connector: link.Connector, SlackUser: link.Member, User: user.ID, Proof: events.SlackProofLink})
	return nil
}

// SlackIdentities returns the members of Slack who act as a user.
func (l Lookup) SlackIdentities(userRef string) ([]projections.SlackIdentity, error) {
	user, err := l.ManagedUser(userRef)
	if err != nil {
		return nil, err
	}
	return l.State.SlackIdentities(user.ID), nil
}

// UnbindSlack stops a member of Slack from acting as a user.
func (tx *Tx) UnbindSlack(userRef string, member events.SlackUserID) error {
	identities, err := tx.SlackIdentities(userRef)
	identities = slices.DeleteFunc(identities, func(identity projections.SlackIdentity) bool { return identity.SlackUser != member })
	if len(identities) == 0 {
		return cmp.Or(err, Missing("Slack identity"))
	}
	for _, identity := range identities {
		tx.emit(events.SlackIdentityUnbound{Connector: identity.Connector, SlackUser: member, User: identity.User})
	}
	return nil
}

// RecordSlackSocket records a change in whether a connector's Socket Mode connection can be opened.
func (tx *Tx) RecordSlackSocket(connector events.ConnectorID, failure string) {
	if failure = events.Clean(failure); failure != tx.State.Slack.SocketFailures.Get(connector) {
		tx.emit(events.SlackSocketChanged{Connector: connector, Failure: failure})
	}
}

// RecordSlackGroup records a change in the result of setting a user group's members.
func (tx *Tx) RecordSlackGroup(result events.SlackGroupSynced) {
	if result.Failure = events.Clean(result.Failure); !reflect.DeepEqual(result, tx.State.Slack.Groups.Get(result.Group)) {
		tx.emit(result)
	}
}

// PageByHand opens an alert for some targets. Unlike a producer, a person is there to correct a target or a severity that does not exist, so that is refused.
func (tx *Tx) PageByHand(targets []string, alert Alert) (Receipt, error) {
	f := form{Tx: tx, err: tx.Access.RequirePages()}
	for i := 0; i < len(targets) && f.err == nil; i++ {
		f.reference("target", targets[i])
	}
	optionalEnum(&f, "severity", new(events.Severity), events.Severity(alert.Severity), events.Severities()...)
	if f.err != nil {
		return Receipt{}, f.err
	}
	alert.Targets = targets
	receipt := tx.SendAlerts([]Alert{alert})[0]
	return receipt, receipt.Err
}
