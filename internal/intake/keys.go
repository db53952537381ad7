package intake

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/payload"
)

const (
	// PagerDuty and ilert have the key in the body, which must therefore be read for anyone.
	largeBody          = 1 << 20
	mostLargeStrangers = 4
)

var (
	errNoKey = commands.Refuse(commands.Unauthenticated, "the source's key is missing or unknown; "+
		"put it where this sender has its credential, or send it as the bearer token or the Basic password")
	errBusy = commands.Refuse(commands.Unavailable, "too many large bodies are being read; try again shortly")
)

// keysOf returns what a request has in the places for a key, outside its body.
func keysOf(r *http.Request) []string {
	keys := []string{httpdoor.Token(r), r.Header.Get("X-Routing-Key")}
	if r.URL.RawQuery != "" {
		query := r.URL.Query()
		keys = append(keys, query.Get("key"), query.Get("apiKey"), query.Get("access_token"))
	}
	return keys
}

func keysIn(body []byte) []string {
	fields := fieldsOf(body)
	return []string{textOf(fields["routing_key"]), textOf(fields["integrationkey"]), textOf(fields["apikey"])}
}

// Keys returns whatever may be a request's credential, in the order in which it is tried. The body stays unread.
func Keys(w http.ResponseWriter, r *http.Request) []string {
	if slices.Contains([]string{formatOf(DoorPagerDuty).path, formatOf(DoorIlert).path, formerIlertPath}, r.URL.Path) {
		return append(keysIn(payload.Peek(w, r)), keysOf(r)...)
	}
	return keysOf(r)
}

func (s Senders) authenticate(keys []string) (engine.Caller, error) {
	refusal := errNoKey
	for _, key := range keys {
		caller, err := s.Engine.Authenticate(strings.TrimSpace(key))
		if err == nil && caller.Credential.Actor.Source() != "" {
			return caller, nil
		} else if err == nil {
			refusal = commands.ErrNotASource
		}
	}
	return engine.Caller{}, refusal
}

// open finds the sender and reads the body: in that order, wherever the format allows it.
func (s Senders) open(w http.ResponseWriter, r *http.Request, door Door) (caller engine.Caller, body []byte, err error) {
	caller, err = s.authenticate(keysOf(r))
	if door == DoorPagerDuty || door == DoorIlert {
		return s.openByBody(w, r, door, err == nil)
	}
	if err != nil {
		return caller, nil, Redirect(w, r, door, err)
	}
	if _, err := caller.Admit(0); err != nil {
		return caller, nil, err
	}
	body, err = payload.Read(w, r)
	return caller, body, err
}

func (s Senders) openByBody(w http.ResponseWriter, r *http.Request, door Door, known bool) (engine.Caller, []byte, error) {
	if !known && (r.ContentLength < 0 || r.ContentLength > largeBody) {
		select {
		case s.strangers <- struct{}{}:
			defer func() { <-s.strangers }()
		case <-time.After(time.Second):
			return engine.Caller{}, nil, errBusy
		}
	}
	body, err := payload.Read(w, r)
	if err != nil {
		return engine.Caller{}, nil, err
	}
	caller, err := s.authenticate(append(keysIn(body), keysOf(r)...))
	if err != nil {
		err = cmp.Or(payload.CheckSyntax(payload.Mend(body)), Misdirected(body, door), err)
	}
	return caller, body, err
}

// Redirect looks at a request that has been refused for its credential. If its body is of a sender that
// carries the key inside, it returns a refusal that names the right path, and otherwise the one that it was given.
func Redirect(w http.ResponseWriter, r *http.Request, door Door, refusal error) error {
	if commands.Refusal(refusal).Kind != commands.Unauthenticated || r.ContentLength <= 0 || r.ContentLength > largeBody {
		return refusal
	}
	body, _ := payload.ReadRaw(w, r) // A body that cannot be read as it is gives no hint.
	if fieldsOf(body).hasAny("routing_key", "integrationkey", "apikey") {
		return cmp.Or(Misdirected(body, door), refusal)
	}
	return refusal
}
