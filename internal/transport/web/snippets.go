package web

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/native"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	heartbeatSetup = `curl -X POST $URL/intake/heartbeat -H 'Authorization: Bearer $KEY'`
	natsSetup      = `nats --server 'nats://$KEY@$NAME:$NATS_PORT' \
  request $SUBJECT '{"summary": "Disk full"}'`
)

// snippets shows what to paste into each sender.
func (v pageRequest) snippets(source views.Source, key string) ui.Node {
	public, _ := url.Parse(v.Links.Public("")) // The server has checked it.
	fill := strings.NewReplacer(
		"$URL", public.String(), "$SCHEME", public.Scheme, "$HOST", public.Host, "$NAME", strings.TrimSuffix(public.Host, ":"+public.Port()),
		"$KEY", key, "$SUBJECT", source.Subject, "$NATS_PORT", v.app.NATSPort,
	)
	fold := func(sender, setup string, open bool) ui.Node {
		return ui.Fold(sender, open, ui.Code(fill.Replace(setup)))
	}
	folds := []ui.Node{fold(native.Format.Sender, native.Format.Setup, true)}
	others := formats.All()
	slices.SortFunc(others, func(a, b format.Format) int { return cmp.Compare(a.Name, b.Name) })
	for _, f := range others {
		if f.Name != formats.API {
			folds = append(folds, fold(f.Sender, f.Setup, false))
		}
	}
	if source.Heartbeat != nil {
		folds = append(folds, fold("A heartbeat", heartbeatSetup, false))
	}
	if v.app.NATSPort != "" {
		folds = append(folds, fold("NATS", natsSetup, false))
	}
	return ui.Stack(folds...)
}
