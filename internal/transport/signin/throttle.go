package signin

import (
	"fmt"
	"hash/maphash"
	"math"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// limit allows a burst, and then one attempt every so often.
type limit struct {
	burst int
	every time.Duration
}

// limits has three limits: for a name from one address, for a name, and for an address.
// The first is the tightest, so that an attacker at one address cannot lock out a user at another.
type limits [3]limit

var (
	guessLimits = limits{{10, time.Minute}, {50, 20 * time.Second}, {100, 3 * time.Second}}
	resetLimits = limits{{3, 20 * time.Minute}, {6, 10 * time.Minute}, {20, time.Minute}}
)

const throttleSlots = 1 << 14

// attempt is a claimed name and its source network. Unknown names count too, or the throttle would reveal which names exist.
type attempt struct {
	account events.AccountSlug
	name    string
	network netip.Prefix
}

func attemptAt(r *http.Request, account events.AccountSlug, name string) attempt {
	address := httpapi.ClientAddress(r)
	// One subscriber has a whole IPv6 /64.
	network, _ := address.Prefix(min(address.BitLen(), 64))
	return attempt{account, strings.ToLower(strings.TrimSpace(name)), network}
}

// throttle is a rate limiter of fixed size. Keys that hash to one slot share its allowance, so a flood cannot evict a key.
type throttle struct {
	limits limits
	seed   maphash.Seed

	mu sync.Mutex
	// restored is when each slot has its whole burst again, in Unix nanoseconds.
	restored [len(limits{})][throttleSlots]int64
}

func newThrottle(limits limits) *throttle { return &throttle{limits: limits, seed: maphash.MakeSeed()} }

func (t *throttle) slots(a attempt) (slots [len(limits{})]*int64) {
	for i, key := range [...]attempt{a, {account: a.account, name: a.name}, {network: a.network}} {
		slots[i] = &t.restored[i][maphash.Comparable(t.seed, key)%throttleSlots]
	}
	return slots
}

// take counts an attempt before it is made, so that concurrent attempts cannot exceed the limit. A refused attempt is not counted.
func (t *throttle) take(a attempt, now time.Time) error {
	slots := t.slots(a)
	t.mu.Lock()
	defer t.mu.Unlock()
	var wait time.Duration
	for i, l := range t.limits {
		wait = max(wait, time.Duration(*slots[i]-now.UnixNano())-time.Duration(l.burst-1)*l.every)
	}
	if wait > 0 {
		return &commands.Error{Kind: commands.Throttled, RetryAfter: wait, Message: "Too many attempts. Try again in " + inMinutes(wait) + "."}
	}
	for i, l := range t.limits {
		*slots[i] = max(*slots[i], now.UnixNano()) + int64(l.every)
	}
	return nil
}

// refund takes back an attempt that was not a wrong guess.
func (t *throttle) refund(a attempt) {
	slots := t.slots(a)
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, l := range t.limits {
		*slots[i] -= int64(l.every)
	}
}

func inMinutes(wait time.Duration) string {
	if wait <= time.Minute {
		return "a minute"
	}
	return fmt.Sprintf("%.0f minutes", math.Ceil(wait.Minutes()))
}
