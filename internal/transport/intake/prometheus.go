package intake

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/prometheus"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// prometheus responds as Alertmanager does: 200 with no body, or 400 with a JSON string if
// any alert was invalid. The valid alerts are accepted either way.
func (s Senders) prometheus(w http.ResponseWriter, r *http.Request) {
	receipts, err := s.receive(w, r, prometheus.Format.Name, parserFor(prometheus.Format.Name))
	err = cmp.Or(err, transientError(receipts))
	if i := slices.IndexFunc(receipts, commands.Receipt.Rejected); err == nil && i >= 0 {
		err = commands.Refuse(commands.Malformed, "alert %d: %v; the valid alerts were accepted", i, commands.Refusal(receipts[i].Err))
	}
	if err != nil {
		// Leases are not extended for a full source. Only its new alerts are rejected, and it regains room as its old leases expire.
		if !commands.IsSourceFull(err) {
			for _, key := range keysOf(r) {
				s.Engine.RefusedAlerts(strings.TrimSpace(key))
			}
		}
		problem := s.problem(err)
		httpapi.WriteRefusal(w, problem, problem.Detail)
	}
}

// alertmanagerStatus serves the status that amtool requests before it sends. It omits versionInfo, because amtool warns of any version but its own.
func alertmanagerStatus(started time.Time) http.HandlerFunc {
	body := json.RawMessage(`{"cluster":{"status":"disabled","peers":[]},"config":{"original":""},"uptime":"` + started.UTC().Format(time.RFC3339) + `"}`)
	return func(w http.ResponseWriter, _ *http.Request) { httpapi.WriteJSON(w, http.StatusOK, body) }
}
