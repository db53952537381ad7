package intake

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

var errNoKey = commands.Refuse(commands.Unauthenticated, "the source's key is missing or unknown; "+
	"put it where this sender has its credential, or send it as the bearer token or the Basic password")

// keysOf returns the candidate keys in a request's headers and query.
func keysOf(r *http.Request) []string {
	keys := []string{httpapi.Token(r), r.Header.Get("X-Routing-Key")}
	if r.URL.RawQuery != "" {
		query := r.URL.Query()
		keys = append(keys, query.Get("key"), query.Get("apiKey"), query.Get("access_token"))
	}
	return keys
}

func keysIn(body []byte) (keys []string) {
	fields := format.FieldsOf(body)
	for _, name := range formats.KeyFields() {
		keys = append(keys, loose.TextOf(fields[name]))
	}
	return keys
}

func hasKeyInBody(path string) bool {
	return path == legacyIlertPath || slices.ContainsFunc(formats.All(), func(f format.Format) bool { return f.Path == path && len(f.KeyFields) > 0 })
}

// Keys returns a request's candidate keys, in the order in which they are tried. The body can still be read afterwards.
func Keys(w http.ResponseWriter, r *http.Request) []string {
	if hasKeyInBody(r.URL.Path) {
		return append(keysIn(payload.Peek(w, r)), keysOf(r)...)
	}
	return keysOf(r)
}

func (s Senders) authenticate(keys []string) (engine.Caller, error) {
	refusal := errNoKey
	for _, key := range keys {
		caller, err := s.Engine.Authenticate(strings.TrimSpace(key))
		if err != nil {
			continue
		}
		if caller.Credential.Actor.Source() != "" {
			return caller, nil
		}
		refusal = commands.ErrNotASource
	}
	return engine.Caller{}, refusal
}

// authenticateAndRead authenticates the sender before it reads the body, unless the format has its key in the body. release is never nil.
func (s Senders) authenticateAndRead(w http.ResponseWriter, r *http.Request, name format.Name) (caller engine.Caller, body []byte, release func(), err error) {
	caller, err = s.authenticate(keysOf(r))
	keyInBody := len(formats.Get(name).KeyFields) > 0
	switch {
	case keyInBody:
		err = nil
	case err != nil:
		err = HintAtPath(w, r, name, err)
	default:
		_, err = caller.Admit(0)
	}
	if err != nil {
		return caller, nil, func() {}, err
	}
	body, release, err = s.Bodies.Read(w, r, caller.Credential.Actor.ID)
	if err != nil || !keyInBody {
		return caller, body, release, err
	}
	caller, err = s.authenticate(append(keysIn(body), keysOf(r)...))
	if err != nil {
		err = cmp.Or(payload.CheckSyntax(payload.Repair(body)), formats.CheckPath(name, format.Message{Body: body}), err)
	}
	return caller, body, release, err
}

// HintAtPath improves the error for a request that failed authentication. If the body is in a format that carries its key
// inside, HintAtPath returns an error that names that format's path. Otherwise it returns the given error.
func HintAtPath(w http.ResponseWriter, r *http.Request, name format.Name, refusal error) error {
	if commands.Refusal(refusal).Kind != commands.Unauthenticated || r.ContentLength <= 0 {
		return refusal
	}
	body := payload.ReadSmall(w, r)
	if format.FieldsOf(body).HasAny(formats.KeyFields()...) {
		return cmp.Or(formats.CheckPath(name, format.Message{Body: body}), refusal)
	}
	return refusal
}
