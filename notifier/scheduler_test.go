package notifier_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
	"github.com/muster-oncall/muster/notifier/ntfy"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/notifier/webhook"
	"github.com/muster-oncall/muster/routing"
)

// providers is the outbox and every channel, with the real channels' limits. A delivery whose ID starts with "hang" gets no answer.
type providers struct {
	*notifier.Notifier
	began   time.Time
	latency time.Duration

	mu        sync.Mutex
	cancelled map[events.DeliveryID]bool
	// sentAt is when each delivery's attempt began, and order has them by that.
	sentAt        map[events.DeliveryID]time.Duration
	order         []events.DeliveryID
	running, peak int
}

type limited struct {
	*providers
	limits notifier.Limits
}

func (l limited) Limits() notifier.Limits { return l.limits }

func withProviders(t *testing.T, latency time.Duration, test func(*testing.T, *providers)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		p := &providers{began: time.Now(), latency: latency, cancelled: map[events.DeliveryID]bool{}, sentAt: map[events.DeliveryID]time.Duration{}}
		channels := map[events.Channel]notifier.Channel{}
		for name, channel := range map[events.Channel]notifier.Channel{
			events.ChannelWebhook: webhook.Channel{}, events.ChannelNtfy: ntfy.Channel{}, events.ChannelEmail: email.New(email.Server{}),
			events.ChannelSMS: twilio.SMS{}, events.ChannelVoice: twilio.Voice{},
		} {
			channels[name] = limited{p, channel.Limits()}
		}
		p.Notifier = notifier.New(channels, testkit.Quiet())
		p.SetConnections(512)
		stop, cancel := context.WithCancel(t.Context())
		cancel()
		defer p.Close(stop)
		test(t, p)
	})
}

func (p *providers) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return notifier.Message{ID: id, Alerts: []notifier.Alert{{Key: string(id)}}}, !p.cancelled[id]
}

func (*providers) Report(routing.Outcome) {}

func (p *providers) Send(ctx context.Context, m notifier.Message) routing.Result {
	p.mu.Lock()
	for _, alert := range m.Alerts {
		p.sentAt[events.DeliveryID(alert.Key)] = time.Since(p.began)
		p.order = append(p.order, events.DeliveryID(alert.Key))
	}
	p.running++
	p.peak = max(p.peak, p.running)
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.running--
	}()
	if strings.HasPrefix(m.Alerts[0].Key, "hang") {
		<-ctx.Done()
		return notifier.NetworkFailure(ctx.Err())
	}
	select {
	case <-time.After(p.latency):
	case <-ctx.Done():
	}
	return routing.Result{}
}

// page is a page about an alert of its own, to a contact that does not bundle.
func (p *providers) page(id, user string, channel events.Channel, severity events.Severity) notifier.Request {
	return notifier.Request{
		To: notifier.Destination{Party: events.Party(user), Contact: events.ContactID(channel), Channel: channel},
		Job: notifier.Job{
			Outbox: p, Delivery: events.DeliveryID(id), Alert: events.AlertID(id), Type: events.MessagePage, Severity: severity,
			Address: events.Hash(user), Connector: "shared",
		},
	}
}

func (p *providers) notice(id, user string, channel events.Channel) notifier.Request {
	r := p.page(id, user, channel, events.SeverityCritical)
	r.Job.Type = events.MessageResolved
	return r
}

func about(subject string, r notifier.Request) notifier.Request {
	r.Job.Subject = subject
	return r
}

func (p *providers) add(requests ...notifier.Request) {
	p.Update(nil, requests)
	synctest.Wait()
}

func (p *providers) sent(id events.DeliveryID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Contains(p.order, id)
}

func (p *providers) wait(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (p *providers) expect(t *testing.T, id events.DeliveryID, want time.Duration) {
	t.Helper()
	p.wait(max(want-time.Since(p.began), 0))
	p.mu.Lock()
	defer p.mu.Unlock()
	if got, sent := p.sentAt[id]; !sent || got != want {
		t.Errorf("%s: sent %t, at %s; want it at %s", id, sent, got, want)
	}
}

func many(n int, request func(name string) notifier.Request) (list []notifier.Request) {
	for i := range n {
		list = append(list, request(fmt.Sprint(i)))
	}
	return list
}

func TestCancelledPagesTakeNoTurns(t *testing.T) {
	for _, withdraw := range []bool{true, false} {
		withProviders(t, 0, func(t *testing.T, p *providers) {
			pages := many(200, func(n string) notifier.Request { return p.page(n, n, events.ChannelNtfy, events.SeverityCritical) })
			p.add(pages...)
			for _, r := range pages {
				p.cancelled[r.Job.Delivery] = true
				if withdraw {
					p.Update([]events.DeliveryID{r.Job.Delivery}, nil)
				}
			}
			p.add(many(60, func(n string) notifier.Request { return p.notice("notice"+n, n, events.ChannelNtfy) })...)
			p.add(p.page("next", "zoe", events.ChannelNtfy, events.SeverityCritical))
			p.wait(time.Minute)
			// A job that is found unwanted holds its turn for an instant, in which no other can take it.
			p.expect(t, "next", 5*time.Second)
		})
	}
}

func TestCriticalPageWaitsOnlyForTheRequestsUnderWay(t *testing.T) {
	for name, c := range map[string]struct {
		channel events.Channel
		bundle  bool
		flood   int
		user    func(n string) string
	}{
		"one webhook":          {events.ChannelWebhook, false, 3000, func(string) string { return "ana" }},
		"past the queue's end": {events.ChannelWebhook, true, 80_000, func(string) string { return "ana" }},
		"one mail server":      {events.ChannelEmail, true, 3000, func(n string) string { return n }},
	} {
		t.Run(name, func(t *testing.T) {
			withProviders(t, 300*time.Millisecond, func(t *testing.T, p *providers) {
				page := func(id, user string, severity events.Severity) notifier.Request {
					r := p.page(id, user, c.channel, severity)
					r.To.Bundle = c.bundle
					return r
				}
				p.add(many(c.flood, func(n string) notifier.Request { return page(n, c.user(n), events.SeverityInfo) })...)
				p.wait(100 * time.Millisecond)
				p.add(page("critical", "ana", events.SeverityCritical))
				p.expect(t, "critical", 300*time.Millisecond)
			})
		})
	}
}

func TestFloodOfLesserAlertsDoesNotLengthenTheGapBeforeACriticalOne(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		page := func(id string, severity events.Severity) {
			r := p.page(id, "ana", events.ChannelWebhook, severity)
			r.To.Bundle = true
			p.add(r)
		}
		page("first", events.SeverityCritical)
		for i := range 500 {
			page(fmt.Sprint(i), events.SeverityInfo)
			p.wait(200 * time.Millisecond)
		}
		page("second", events.SeverityCritical)
		p.expect(t, "second", 100*time.Second)
	})
}

func TestOrderIsBySeverityThenNoticesThenAnnouncementsAndOldestFirst(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		p.add(many(60, func(n string) notifier.Request { return p.page(n, n, events.ChannelNtfy, events.SeverityInfo) })...)
		announcement, breach := p.notice("announcement", "a", events.ChannelNtfy), p.page("breach", "b", events.ChannelNtfy, events.SeverityError)
		announcement.Job.Alert, announcement.Job.Type, breach.Job.Type = "", events.MessageServiceStatus, events.MessageSLABreach
		p.add(announcement, p.notice("notice", "c", events.ChannelNtfy), breach)
		for _, severity := range []events.Severity{events.SeverityInfo, events.SeverityError, events.SeverityCritical, events.SeverityWarning} {
			p.add(p.page(string(severity), "d", events.ChannelNtfy, severity))
		}
		p.wait(time.Minute)
		testkit.Equal(t, "order", p.order[60:], []events.DeliveryID{"critical", "breach", "error", "warning", "info", "notice", "announcement"})
	})
}

func TestMostUrgentOfOneCommitGetsTheOnlyTurn(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		p.add(p.page("info", "ana", events.ChannelVoice, events.SeverityInfo), p.page("critical", "ana", events.ChannelVoice, events.SeverityCritical))
		p.expect(t, "critical", 0)
		p.expect(t, "info", 45*time.Second)
	})
}

func TestNoticeToAVoiceContactIsATextAndNoCallWaitsForIt(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		p.add(p.page("first", "ana", events.ChannelVoice, events.SeverityCritical))
		p.wait(time.Second)
		p.add(p.notice("resolved", "ana", events.ChannelVoice))
		p.expect(t, "resolved", time.Second)
		p.wait(43 * time.Second)
		p.add(p.notice("hanging text", "ana", events.ChannelVoice), p.page("second", "ana", events.ChannelVoice, events.SeverityCritical))
		p.expect(t, "second", 45*time.Second)

		p.add(p.notice("a", "ben", events.ChannelVoice), p.notice("b", "ben", events.ChannelVoice))
		p.add(p.page("text", "ben", events.ChannelSMS, events.SeverityInfo))
		p.expect(t, "text", 46*time.Second)
	})
}

func TestWithdrawnCallDoesNotHoldBackItsAlertsNotice(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		p.add(about("k", p.page("first", "ana", events.ChannelVoice, events.SeverityCritical)))
		p.add(about("k", p.page("again", "ana", events.ChannelVoice, events.SeverityCritical)))
		p.Update([]events.DeliveryID{"again"}, []notifier.Request{about("k", p.notice("resolved", "ana", events.ChannelVoice))})
		p.expect(t, "resolved", 0)
	})
}

func TestMessagesAboutOneSubjectKeepTheirOrderAtTheMostUrgentOnesPriority(t *testing.T) {
	for _, bundle := range []bool{false, true} {
		withProviders(t, 2*time.Second, func(t *testing.T, p *providers) {
			p.add(many(70, func(n string) notifier.Request { return p.page(n, n, events.ChannelNtfy, events.SeverityError) })...)
			notice, page := p.notice("notice", "ana", events.ChannelNtfy), p.page("page", "ana", events.ChannelNtfy, events.SeverityCritical)
			notice.To.Bundle, page.To.Bundle = bundle, bundle
			p.add(about("k", notice), about("k", page))
			p.expect(t, "notice", 5*time.Second)
			p.expect(t, "page", 10*time.Second)
		})
	}
}

func TestNothingStarvesAndALonePageNeverWaitsForWhatIsStarving(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		p.add(many(1000, func(n string) notifier.Request { return p.page(n, n, events.ChannelNtfy, events.SeverityWarning) })...)
		p.add(many(20, func(n string) notifier.Request { return p.notice("notice"+n, n, events.ChannelNtfy) })...)
		p.expect(t, "notice0", 5*time.Minute)
		p.expect(t, "notice1", 5*time.Minute+50*time.Second)
		// One of these comes just when a notice is due.
		for i := range 12 {
			p.wait(time.Duration(i)*5*time.Second + time.Second)
			id, turn := fmt.Sprint("critical", i), time.Since(p.began)+4*time.Second
			p.add(p.page(id, "ana", events.ChannelNtfy, events.SeverityCritical))
			p.expect(t, events.DeliveryID(id), turn)
		}
	})
}

func TestHangingReceiversGetABoundedShareOfTheConnections(t *testing.T) {
	for _, contacts := range []int{100, 2000} {
		withProviders(t, 0, func(t *testing.T, p *providers) {
			for i := range contacts {
				p.add(many(10_000/contacts, func(n string) notifier.Request {
					return p.page(fmt.Sprint("hang", i, "/", n), fmt.Sprint(i), events.ChannelWebhook, events.SeverityError)
				})...)
			}
			p.wait(time.Second)
			other := p.page("another account's", "ana", events.ChannelWebhook, events.SeverityInfo)
			other.Job.Account = "other"
			p.add(other, p.page("critical", "ben", events.ChannelWebhook, events.SeverityCritical))
			p.expect(t, "another account's", time.Second)
			p.expect(t, "critical", time.Second)
			if contacts == 100 {
				p.add(p.page("info", "cleo", events.ChannelWebhook, events.SeverityInfo))
				p.expect(t, "info", time.Second)
			}
			p.wait(time.Minute)
			if p.peak > 512 || p.peak < contacts/10 {
				t.Errorf("%d contacts had %d attempts under way at once", contacts, p.peak)
			}
		})
	}
}

func TestContactsTakeTurnsAtTheConnections(t *testing.T) {
	withProviders(t, time.Second, func(t *testing.T, p *providers) {
		p.SetConnections(30)
		for alert := range 50 {
			p.add(many(40, func(n string) notifier.Request {
				return p.page(fmt.Sprint(alert, "/", n), n, events.ChannelWebhook, events.SeverityError)
			})...)
		}
		p.wait(10*time.Second + time.Millisecond)
		p.add(p.page("another team's", "ana", events.ChannelWebhook, events.SeverityError))
		// The account has 20 connections, so each of the 40 contacts has had a turn after two seconds.
		p.wait(3 * time.Second)
		testkit.Equal(t, "sent within one round", p.sent("another team's"), true)
		testkit.Equal(t, "the flood is still going on", p.sent("49/0"), false)
	})
}

func TestPageBehindMoreHangingContactsThanConnectionsWaitsForOneTimeout(t *testing.T) {
	withProviders(t, 0, func(t *testing.T, p *providers) {
		for alert := range 10 {
			p.add(many(600, func(n string) notifier.Request {
				return p.page(fmt.Sprint("hang", alert, "/", n), n, events.ChannelWebhook, events.SeverityError)
			})...)
		}
		p.wait(time.Second)
		p.add(p.page("error", "ana", events.ChannelWebhook, events.SeverityError))
		p.wait(15 * time.Second)
		testkit.Equal(t, "sent", p.sent("error"), true)
	})
}

func TestEveryJobIsSentOnceInItsSubjectsOrderAndNothingIsKeptAfterwards(t *testing.T) {
	channels := []events.Channel{events.ChannelWebhook, events.ChannelNtfy, events.ChannelEmail, events.ChannelSMS, events.ChannelVoice}
	severities := []events.Severity{events.SeverityInfo, events.SeverityWarning, events.SeverityError, events.SeverityCritical}
	for seed := range uint64(30) {
		withProviders(t, 700*time.Millisecond, func(t *testing.T, p *providers) {
			p.SetConnections(16)
			random, chains, withdrawn := rand.New(rand.NewPCG(seed, 0)), map[string][]events.DeliveryID{}, map[events.DeliveryID]bool{}
			for i := range 400 {
				user, channel, subject := fmt.Sprint(random.IntN(6)), channels[random.IntN(len(channels))], fmt.Sprint(random.IntN(4))
				r := about(subject, p.page(fmt.Sprint(i), user, channel, severities[random.IntN(len(severities))]))
				r.To.Bundle, r.Job.Account = random.IntN(2) == 0, events.AccountSlug(fmt.Sprint(user[0]%3))
				if random.IntN(3) == 0 {
					r.Job.Type = events.MessageResolved
				}
				chain := user + string(channel) + subject
				chains[chain] = append(chains[chain], r.Job.Delivery)
				p.add(r)
				if id := events.DeliveryID(fmt.Sprint(random.IntN(i + 1))); random.IntN(5) == 0 && !p.sent(id) {
					withdrawn[id] = true
					p.Update([]events.DeliveryID{id}, nil)
				}
				p.wait(time.Duration(random.IntN(100)) * time.Millisecond)
			}
			p.wait(2 * time.Hour)
			for name, ids := range chains {
				got := slices.DeleteFunc(slices.Clone(p.order), func(id events.DeliveryID) bool { return !slices.Contains(ids, id) })
				testkit.Equal(t, fmt.Sprint("seed ", seed, ", ", name), got, slices.DeleteFunc(ids, func(id events.DeliveryID) bool { return withdrawn[id] }))
			}
			testkit.Equal(t, "what the scheduler still holds", p.Remembered(), 0)
			testkit.Equal(t, "within the bound", p.peak <= 16, true)
		})
	}
}
