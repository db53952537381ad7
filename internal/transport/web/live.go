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
	// maxPoll is below the time at which proxies give up on a quiet request.
	maxPoll = 25 * time.Second
	// renderPause keeps open tabs from taking the cores that a storm of alerts needs.
	renderPause = 500 * time.Millisecond
)

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:12])
}

// follow answers once a page differs from the one that the browser has seen. Each try builds it anew,
// as the user may see it then, so there is no second set of rules for updates.
func (v pageRequest) follow(w http.ResponseWriter, seen string, build func(pageRequest) (ui.Page, error)) error {
	ctx, cancel := httpapi.WithPatience(v.ctx(), maxPoll, v.app.Closing)
	defer cancel()
	for shown := (*projections.State)(nil); v.awaitChange(ctx, shown); shown = v.State {
		var page ui.Page
		var err error
		if v, err = v.renewed(); err == nil {
			page, err = build(v)
		}
		if err != nil {
			return v.stopFollowing(w, err)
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

// stopFollowing has the browser load a page again that is no longer theirs to see.
func (v pageRequest) stopFollowing(w http.ResponseWriter, err error) error {
	if kind := commands.Refusal(err).Kind; kind == commands.NotFound || kind == commands.Forbidden {
		redirect(w, v.request, v.request.URL.RequestURI())
		return nil
	}
	return err
}
