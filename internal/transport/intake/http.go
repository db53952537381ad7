// Package intake receives the alerts that producers send over HTTP and NATS, and responds as each kind of sender expects.
package intake

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/cloudevents"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/ilert"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/formats/opsgenie"
	"github.com/muster-oncall/muster/internal/formats/pagerduty"
	"github.com/muster-oncall/muster/internal/formats/prometheus"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// Counter counts the received alerts by format and outcome.
type Counter interface {
	Received(name format.Name, receipts []commands.Receipt)
}

// Senders serves the paths that other products post their alerts to.
type Senders struct {
	Engine  *engine.Engine
	Links   links.Links
	Counter Counter
	Logger  *slog.Logger
	Bodies  *payload.Budget

	skews *skewDetector
}

// Register adds the senders' paths.
func (s Senders) Register(mux *http.ServeMux) {
	s.skews = &skewDetector{sources: map[events.SourceID]map[sampledEpisode]sampledEnd{}}
	// These senders expect their vendor's response format. Any other format needs no code here.
	vendorHandlers := map[format.Name]http.HandlerFunc{
		prometheus.Format.Name: s.prometheus,
		pagerduty.Format.Name:  s.pagerDuty,
		opsgenie.Format.Name:   s.opsgenieCreate,
		ilert.Format.Name:      s.ilert,
	}
	for _, f := range formats.All() {
		handler := vendorHandlers[f.Name]
		switch {
		case f.Name == formats.API: // The API serves its own path.
		case handler != nil:
			mux.HandleFunc("POST "+f.Path, handler)
		default:
			mux.HandleFunc("POST "+f.Path, s.genericHandler(f.Name))
			mux.HandleFunc("PUT "+f.Path, s.genericHandler(f.Name))
		}
	}
	mux.HandleFunc("GET /api/v2/status", alertmanagerStatus(time.Now()))
	mux.HandleFunc("OPTIONS "+cloudevents.Format.Path, allowCloudEvents)
	mux.HandleFunc("POST "+legacyIlertPath, s.ilert)
	s.registerOpsgenie(mux)
	mux.HandleFunc("/intake/heartbeat", func(w http.ResponseWriter, r *http.Request) {
		if err := s.ping(r); err != nil {
			httpapi.WriteProblem(w, s.Logger, err)
		}
	})
}

// genericHandler serves the senders that accept any 2xx status and ignore the response body.
func (s Senders) genericHandler(name format.Name) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		receipts, err := s.receive(w, r, name, parserFor(name))
		err = cmp.Or(err, transientError(receipts), ErrIfAllRejected(receipts))
		if err != nil {
			s.problem(err).Write(w)
			return
		}
		httpapi.WriteJSON(w, http.StatusOK, newBatchResponse(receipts))
	}
}

type batchResponse struct {
	Taken  int      `json:"taken"`
	Errors []string `json:"errors,omitempty"`
}

func newBatchResponse(receipts []commands.Receipt) (t batchResponse) {
	for i, receipt := range receipts {
		if receipt.Rejected() {
			t.Errors = append(t.Errors, fmt.Sprintf("alert %d: %v", i, commands.Refusal(receipt.Err)))
		} else {
			t.Taken++
		}
	}
	return t
}

// ErrIfAllRejected returns the first alert's error if every alert of a message was rejected, and nil otherwise.
func ErrIfAllRejected(receipts []commands.Receipt) error {
	if len(receipts) == 0 || slices.ContainsFunc(receipts, func(r commands.Receipt) bool { return !r.Rejected() }) {
		return nil
	}
	return receipts[0].Err
}

// transientError returns the error of an alert that a retry may get through, because these senders only look at
// the status code. It returns "the source is full" only if there is no other transient error.
func transientError(receipts []commands.Receipt) (refusal error) {
	for _, receipt := range receipts {
		transient := receipt.Rejected() && commands.Refusal(receipt.Err).Kind == commands.Unavailable
		if transient && (refusal == nil || commands.IsSourceFull(refusal)) {
			refusal = receipt.Err
		}
	}
	return refusal
}

// problem maps 422 to 400, which is the status that these senders know for an invalid alert.
func (s Senders) problem(err error) *httpapi.Problem {
	problem := httpapi.ProblemFor(s.Logger, err)
	if problem.Status == http.StatusUnprocessableEntity {
		problem.Status, problem.Title = http.StatusBadRequest, http.StatusText(http.StatusBadRequest)
	}
	return problem
}

type parser func(format.Message) ([]commands.Alert, error)

func parserFor(name format.Name) parser {
	return func(m format.Message) ([]commands.Alert, error) { return formats.Parse(name, m) }
}

// receiveOne is receive for the senders whose response describes a single alert.
func (s Senders) receiveOne(w http.ResponseWriter, r *http.Request, name format.Name, parse parser) (commands.Receipt, error) {
	receipts, err := s.receive(w, r, name, parse)
	if err == nil && len(receipts) == 0 {
		err = loose.ErrNotAnObject
	}
	err = cmp.Or(err, ErrIfAllRejected(receipts))
	if err != nil {
		return commands.Receipt{}, err
	}
	return receipts[0], nil
}

func (s Senders) receive(w http.ResponseWriter, r *http.Request, name format.Name, parse parser) ([]commands.Receipt, error) {
	caller, body, release, err := s.authenticateAndRead(w, r, name)
	defer release()
	if err != nil {
		return nil, err
	}
	in := Request{Caller: caller, Format: name, Path: r.URL.Path, Body: body, Counter: s.Counter}
	alerts, err := parse(format.Message{Body: body, Header: r.Header, Mapping: in.Mapping(), Now: caller.Now()})
	if err != nil {
		in.RecordRejection(r.Context(), err)
		return nil, err
	}
	batch, err := caller.AdmitAlerts(alerts)
	if err != nil {
		in.RecordRejection(r.Context(), err)
		return nil, err
	}
	defer batch.Release()
	send, err := in.Prepare(r.Context(), batch, commands.Idempotency{})
	if err != nil {
		return nil, err
	}
	late := s.skews.observe(caller.Credential.Actor.Source(), alerts, caller.Now())
	receipts, err := engine.Decide(r.Context(), caller, func(tx *commands.Tx) ([]commands.Receipt, error) {
		receipts := send(tx)
		if late > 0 {
			tx.ReportClockSkew(late)
		}
		return receipts, nil
	})
	if err == nil {
		s.Counter.Received(name, receipts)
	}
	return receipts, err
}

func (s Senders) ping(r *http.Request) error {
	caller, err := s.authenticate(keysOf(r))
	if err != nil {
		return err
	}
	return caller.Ping(r.Context())
}

// Request is an HTTP request that carries alerts.
type Request struct {
	Caller  engine.Caller
	Format  format.Name
	Path    string
	Body    []byte
	Counter Counter
}

// Mapping returns the field mapping of the caller's source. It is zero if the caller is not a source.
func (r Request) Mapping() events.Mapping {
	if source := r.Caller.Account.State().Sources.Get(r.Caller.Credential.Actor.Source()); source != nil {
		return source.Mapping
	}
	return events.Mapping{}
}

// Send submits the request's alerts, and records the body if any alert is rejected.
func (r Request) Send(tx *commands.Tx, alerts []commands.Alert) []commands.Receipt {
	receipts := tx.SendAlerts(alerts)
	tx.Refused(r.Path, r.Body, receipts)
	return receipts
}

// Prepare returns the command that finishes a batch. If the batch is sliced, Prepare
// commits the slices first, and the command only records the rejections.
func (r Request) Prepare(ctx context.Context, batch *engine.Batch, id commands.Idempotency) (func(*commands.Tx) []commands.Receipt, error) {
	if !batch.Sliced {
		return func(tx *commands.Tx) []commands.Receipt { return r.Send(tx, batch.Alerts) }, nil
	}
	receipts, err := batch.SendSlices(ctx, id)
	return func(tx *commands.Tx) []commands.Receipt {
		tx.Refused(r.Path, r.Body, receipts)
		return receipts
	}, err
}

// RecordRejection records the body of a request that was rejected as a whole, unless Muster was only too busy for it.
func (r Request) RecordRejection(ctx context.Context, err error) {
	if commands.Refusal(err).Kind == commands.Unavailable && !commands.IsSourceFull(err) {
		return
	}
	receipts := []commands.Receipt{{Err: err}}
	r.Counter.Received(r.Format, receipts)
	// The sender gets the error whether or not the rejection is stored.
	_ = r.Caller.Do(ctx, func(tx *commands.Tx) error {
		tx.Refused(r.Path, r.Body, receipts)
		return nil
	})
}
