package intake

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/payload"
)

// Senders serves the paths that other products post their alerts to.
type Senders struct {
	Engine  *engine.Engine
	Counter Counter
	Logger  *slog.Logger
}

// Register adds the senders' paths.
func (s Senders) Register(mux *http.ServeMux) {
	mux.HandleFunc("POST /api/v2/alerts", s.prometheus)
}

// prometheus answers as Alertmanager does: 200 with no body, and 400 if any alert was invalid,
// although the others are kept.
func (s Senders) prometheus(w http.ResponseWriter, r *http.Request) {
	receipts, err := s.receive(w, r, DoorPrometheus, func(body []byte) ([]commands.Alert, error) {
		return ParsePrometheus(body, time.Now())
	})
	for i := 0; err == nil && i < len(receipts); i++ {
		if receipts[i].Err != nil {
			err = commands.Refuse(commands.Malformed, "alert %d: %v; the valid alerts were taken", i, commands.Refusal(receipts[i].Err))
		}
	}
	if err != nil {
		httpdoor.WriteProblem(w, s.Logger, err)
	}
}

func (s Senders) receive(
	w http.ResponseWriter, r *http.Request, door Door, parse func([]byte) ([]commands.Alert, error),
) ([]commands.Receipt, error) {
	caller, err := s.Engine.Authenticate(httpdoor.Token(r))
	if err != nil {
		return nil, err
	}
	if caller.Credential.Actor.Source() == "" {
		return nil, commands.Refuse(commands.Forbidden, "this path takes a source's key; create a source, and use the key that it is given")
	}
	body, err := payload.Read(w, r)
	if err != nil {
		return nil, err
	}
	alerts, err := parse(body)
	if err != nil {
		return nil, err
	}
	var receipts []commands.Receipt
	err = caller.Do(r.Context(), func(tx *commands.Tx) error {
		receipts = tx.SendAlerts(alerts)
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Counter.Received(door, receipts)
	return receipts, nil
}
