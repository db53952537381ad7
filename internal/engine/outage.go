package engine

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const outageKey = "muster-outage"

// outage is a period in which an account cannot accept alerts. It is not in the log, and only the watcher's goroutine uses it.
type outage struct {
	// account has the last known state, even after the engine has released the account.
	account                      *Account
	began, healthySince, endedAt time.Time
	// alert is a synthetic alert, so that every channel and receiver treats the messages as a page and its resolution.
	alert notifier.Alert
	// content is the original page's content. The alert's own content changes when the outage ends.
	content events.Content
	// recipients has the messages for each person or shared channel.
	recipients [][]*outageMessage
}

func (o *outage) declared() bool { return o.alert.ID != "" }

func (o *outage) declare(cause outageCause, now time.Time) {
	a := o.account
	since := a.now().Add(-now.Sub(o.began)).Truncate(time.Second)
	o.content = a.describeOutage(cause, since)
	o.alert = outageAlert(events.AlertID(a.newMessageID()), since, o.content)
	o.findRecipients(a.State().Account.Fallback, now)
	if len(o.recipients) == 0 {
		a.logger.Error("alerts cannot be accepted, and the account has no fallback that can be told")
	} else {
		a.logger.Warn("alerts cannot be accepted; telling the account's fallback", "recipients", len(o.recipients))
	}
}

func (o *outage) findRecipients(fallback events.Target, now time.Time) {
	state := o.account.State()
	if fallback == (events.Target{}) || routing.Describe(state, fallback).Deleted {
		return
	}
	seen := map[events.Holder]bool{}
	for _, holder := range routing.Holders(state, fallback) {
		// A person can be in several teams of one tree.
		if pages := o.pagesFor(state, holder, fallback, now); len(pages) > 0 && !seen[holder] {
			o.recipients = append(o.recipients, pages)
			seen[holder] = true
		}
	}
}

// describeOutage puts everything that matters into the summary, because an SMS or a call carries nothing else.
func (a *Account) describeOutage(cause outageCause, since time.Time) events.Content {
	summary := "Muster cannot write to its log, so new alerts page nobody"
	effect := "alerts and acknowledgements are refused, and nothing escalates. Check the server's disk and its log output."
	switch {
	case cause == diskAtReserve:
		summary = "Muster is refusing new alerts, because its disk is full"
		effect = "new alerts are refused. Open ones still escalate, and can be acknowledged. Free some space on the server."
	case a.leadership.Node != "":
		// A node that is cut off cannot tell whether the other nodes are healthy.
		summary = "A Muster node cannot write to the log, so new alerts may page nobody"
		effect = "the node that led it has been unable to write. Unless another node has taken over, alerts are refused and nothing escalates. Check NATS."
	}
	return events.Content{
		Summary: summary, Labels: map[string]string{"account": string(a.slug)},
		Details: fmt.Sprintf("In the account %s, since %s, %s\n", a.slug, since.Format("2 Jan 15:04:05 MST"), effect) +
			"This message cannot be acknowledged. Another follows when it is over.",
	}
}

// pagesFor returns a page for each usable contact, ordered by delay. A person's own email address comes last, as a last resort with no due time.
func (o *outage) pagesFor(state *projections.State, holder events.Holder, fallback events.Target, now time.Time) (pages []*outageMessage) {
	settings := o.account.engine.options.Env.Routing
	contacts := slices.Clone(state.Contacts.Get(holder.Party()))
	if settings.WhyUnreachable(state, holder, events.SeverityCritical) != "" {
		return nil
	}
	slices.SortStableFunc(contacts, func(a, b projections.Contact) int { return cmp.Compare(a.Delay, b.Delay) })
	if own, ok := state.Contact(holder, ""); ok {
		contacts = append(contacts, own)
	}
	for _, contact := range contacts {
		if !contact.Wants(events.SeverityCritical) || !settings.Serves(state, contact) {
			continue
		}
		page := o.newMessage(events.MessagePage, outageRecipient{holder, contact, fallback})
		if contact.ID != "" {
			page.due = now.Add(time.Duration(contact.Delay))
		}
		pages = append(pages, page)
	}
	return pages
}

func (o *outage) sendPages(now time.Time) {
	for _, pages := range o.recipients {
		// If all of a recipient's earlier contacts have failed permanently, the next contact is paged without its delay.
		earlierFailed := true
		for _, page := range pages {
			page.collect(now)
			if earlierFailed && page.attempts == 0 {
				page.due = now
			}
			earlierFailed = earlierFailed && page.state == messageFailed
			page.sendIfDue(o.account, now)
		}
	}
}

// end queues the resolution notices. A contact whose page never got through also gets a
// notice, or its owner would never learn that alerts were rejected.
func (o *outage) end(now time.Time) {
	o.withdraw()
	o.endedAt = now
	o.alert.State = events.StateResolved
	lasted := cmp.Or(o.healthySince, now).Sub(o.began).Round(time.Second)
	o.alert.Details = fmt.Sprintf("It lasted %s. An alert that was refused in that time pages only if its producer sends it again.", events.Duration(lasted))
	for i, pages := range o.recipients {
		paged := slices.DeleteFunc(pages, func(page *outageMessage) bool {
			page.collect(now)
			return page.attempts == 0 || page.state == messageFailed
		})
		o.recipients[i] = nil
		for _, page := range paged {
			if !slices.ContainsFunc(paged, page.coveredBy) {
				notice := o.newMessage(events.MessageResolved, page.to)
				notice.due = now
				o.recipients[i] = append(o.recipients[i], notice)
			}
		}
	}
	o.account.logger.Info("the outage is over", "lasted", lasted)
}

// coveredBy reports whether a voice contact needs no notice, because the other contact gets one. A voice contact's notice would be sent as an SMS.
func (m *outageMessage) coveredBy(other *outageMessage) bool {
	own, others := m.to.contact, other.to.contact
	return own.Channel == events.ChannelVoice && others.Channel != events.ChannelVoice &&
		(other.state == messageAccepted || others.AddressDigest == own.AddressDigest)
}

// sendResolutions reports whether any are still to be sent.
func (o *outage) sendResolutions(now time.Time) (pending bool) {
	if account := o.account.engine.Leading(o.account.slug); account != nil {
		o.account = account
	}
	if now.Sub(o.endedAt) > o.account.engine.options.Env.Routing.RetryFor {
		o.withdraw()
		return false
	}
	for _, notice := range slices.Concat(o.recipients...) {
		notice.collect(now)
		notice.sendIfDue(o.account, now)
		pending = pending || notice.state == messageWaiting || notice.state == messageQueued
	}
	return pending
}

// withdraw drops the messages that wait in the notifier.
func (o *outage) withdraw() {
	var ids []events.DeliveryID
	for _, message := range slices.Concat(o.recipients...) {
		ids = append(ids, message.id)
	}
	o.account.engine.options.Notifier.Update(ids, nil)
}

func (o *outage) newMessage(kind events.MessageType, to outageRecipient) *outageMessage {
	return &outageMessage{id: o.account.newMessageID(), kind: kind, alert: o.alert, to: to}
}

func (a *Account) newMessageID() events.DeliveryID {
	return events.DeliveryID(events.NewIDs("", newRandom()).Next(a.now()))
}
