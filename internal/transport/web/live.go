package web

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

const (
	// maxPoll is shorter than the idle timeout of common proxies.
	maxPoll = 25 * time.Second
	// renderPause limits how often an open tab is rendered, to leave the CPU for a burst of alerts.
	renderPause = 500 * time.Millisecond
)

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:12])
}

// longPoll is a long poll: it responds once a page differs from the version that the browser has.
// Each attempt builds the whole page with the user's current access, so updates need no rules of their own.
func (v pageRequest) longPoll(w http.ResponseWriter, seen string, build func(pageRequest) (ui.Page, error)) error {
	ctx, cancel := httpapi.LongPollContext(v.ctx(), maxPoll, v.app.Closing)
	defer cancel()
	for shown := (*projections.State)(nil); v.awaitChange(ctx, shown); shown = v.State {
		var page ui.Page
		var err error
		v, err = v.refreshed()
		if err == nil {
			page, err = build(v)
		}
		if err != nil {
			return v.endLongPoll(w, err)
		}
		if content := v.html(ui.Content(page)); digest(content) != seen {
			w.Header().Set(liveHeader, digest(content))
			writeHTML(w, v.request, http.StatusOK, content)
			return nil
		}
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (v pageRequest) awaitChange(ctx context.Context, shown *projections.State) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(renderPause):
		return v.caller.Account.Await(ctx, func(state *projections.State) bool { return state != shown })
	}
}

// endLongPoll makes the browser reload a page that the user may no longer see.
func (v pageRequest) endLongPoll(w http.ResponseWriter, err error) error {
	if kind := commands.Refusal(err).Kind; kind == commands.NotFound || kind == commands.Forbidden {
		redirect(w, v.request, v.request.URL.RequestURI())
		return nil
	}
	return err
}
