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

// prometheus answers as Alertmanager does: 200 with no body, and 400 with a JSON string if any alert
// was invalid, although the others are kept.
func (s Senders) prometheus(w http.ResponseWriter, r *http.Request) {
	receipts, err := s.receive(w, r, prometheus.Format.Name, parserFor(prometheus.Format.Name))
	err = cmp.Or(err, worthRetrying(receipts))
	if i := slices.IndexFunc(receipts, commands.Receipt.Rejected); err == nil && i >= 0 {
		err = commands.Refuse(commands.Malformed, "alert %d: %v; the valid alerts were taken", i, commands.Refusal(receipts[i].Err))
	}
	if err != nil {
		// A full source has only new alerts refused, and gets room as its old leases run out.
		if !commands.IsSourceFull(err) {
			for _, key := range keysOf(r) {
				s.Engine.RefusedAlerts(strings.TrimSpace(key))
			}
		}
		problem := s.problem(err)
		httpapi.WriteRefusal(w, problem, problem.Detail)
	}
}

// status is asked for by amtool before it sends. It has no versionInfo, since any but amtool's own draws a warning.
func status(started time.Time) http.HandlerFunc {
	body := json.RawMessage(`{"cluster":{"status":"disabled","peers":[]},"config":{"original":""},"uptime":"` + started.UTC().Format(time.RFC3339) + `"}`)
	return func(w http.ResponseWriter, _ *http.Request) { httpapi.WriteJSON(w, http.StatusOK, body) }
}
