package commands

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxSilences             = 1000
	defaultSilence          = events.Duration(time.Hour)
	defaultRecurringSilence = events.Duration(365 * 24 * time.Hour)
)

// SilenceFields are the fields of a silence. It needs matchers, sources or both.
type SilenceFields struct {
	Matchers []string  `json:"matchers,omitzero" example:"instance=db-1"`
	Sources  []string  `json:"sources,omitzero" doc:"Slugs or IDs; with none, every source that the caller may manage alerts for"`
	StartsAt Clearable `json:"starts_at,omitzero" doc:"By default now"`
	EndsAt   Clearable `json:"ends_at,omitzero" doc:"By default an hour after the start, or with during a year"`
	Duration Clearable `json:"duration,omitzero" doc:"Instead of ends_at: how long from starts_at, or from now if that is not given and has passed" example:"2h"`
	During   Clearable `json:"during,omitzero" doc:"A calendar: the silence is in force only in its hours"`
	Comment  Clearable `json:"comment,omitzero"`
}

// CreateSilence holds back the pages of the alerts that match, for a while.
func (tx *Tx) CreateSilence(in SilenceFields) (*projections.Silence, error) {
	if err := tx.Access.RequirePages(); err != nil {
		return nil, err
	}
	if tx.State.Silences.Len() >= maxSilences && tx.unendedSilences() >= maxSilences {
		return nil, Refuse(Conflict, "an account can have %d silences at most; delete a silence first", maxSilences)
	}
	settings, err := tx.silenceSettings(&projections.Silence{}, in)
	if err != nil {
		return nil, err
	}
	id := events.SilenceID(tx.draft.NewID())
	tx.emit(events.SilenceCreated{Silence: id, SilenceSettings: settings})
	tx.router.SilenceChanged(id)
	return tx.State.Silences.Get(id), nil
}

func (tx *Tx) unendedSilences() (count int) {
	for _, silence := range tx.State.Silences.All() {
		if silence.State != projections.SilenceEnded {
			count++
		}
	}
	return count
}

// UpdateSilence changes a silence. The caller becomes its author, so the silence covers only what the caller may manage.
func (tx *Tx) UpdateSilence(id events.SilenceID, in SilenceFields) (*projections.Silence, error) {
	silence, err := tx.editableSilence(id)
	if err != nil {
		return nil, err
	}
	if silence.State == projections.SilenceEnded {
		return nil, Refuse(Conflict, "the silence has ended; create another")
	}
	settings, err := tx.silenceSettings(silence, in)
	if err == nil && !reflect.DeepEqual(settings, silence.SilenceSettings) {
		tx.emit(events.SilenceUpdated{Silence: id, SilenceSettings: settings})
		tx.router.SilenceChanged(id)
	}
	return tx.State.Silences.Get(id), err
}

// EndSilence moves a silence's end to now. Its alerts that are still triggered page.
func (tx *Tx) EndSilence(id events.SilenceID) (*projections.Silence, error) {
	silence, err := tx.editableSilence(id)
	if err != nil || silence.State == projections.SilenceEnded {
		return silence, err
	}
	settings := silence.SilenceSettings
	settings.EndsAt = tx.Now()
	if settings.StartsAt.After(settings.EndsAt) {
		settings.StartsAt = settings.EndsAt
	}
	tx.emit(events.SilenceUpdated{Silence: id, SilenceSettings: settings})
	tx.router.SilenceChanged(id)
	return tx.State.Silences.Get(id), nil
}

// DeleteSilence ends a silence, and takes it off the list.
func (tx *Tx) DeleteSilence(id events.SilenceID) error {
	_, err := tx.editableSilence(id)
	if err == nil {
		tx.emit(events.SilenceDeleted{Silence: id})
		tx.router.SilenceChanged(id)
	}
	return err
}

func (tx *Tx) editableSilence(id events.SilenceID) (*projections.Silence, error) {
	silence, err := tx.Silence(id)
	if err != nil {
		return nil, err
	}
	return silence, tx.Access.RequireEditsSilence(silence)
}

func (tx *Tx) silenceSettings(silence *projections.Silence, in SilenceFields) (events.SilenceSettings, error) {
	settings := silence.SilenceSettings
	settings.Author = tx.Access.User().ID
	f := form{Tx: tx}
	if in.Matchers != nil {
		settings.Matchers = f.matchers("matchers", in.Matchers)
		f.requireMatchable(settings.Matchers)
	}
	f.silencedSources(&settings.Sources, in.Sources)
	// A typing mistake, such as !~ for =~, must not silence the whole account.
	if len(settings.Sources) == 0 && matchesBareAlerts(projections.NewSelector(settings.Matchers)) {
		f.reject("matchers", "would match nearly everything; add at least one matcher that requires a label, such as instance=db-1, or name the sources")
	}
	f.text("comment", &settings.Comment, in.Comment, maxDescriptionLength)
	hours := events.Hours{During: settings.During}
	f.hours("", &hours, in.During, Clearable{})
	if hours.During != settings.During && !routing.HoldEnds(f.State, events.Hours{Outside: hours.During}, f.Now()) {
		f.reject("during", "the calendar never opens again, so the silence would hold nothing back")
	}
	settings.During = hours.During
	f.silencePeriod(&settings, in, silence.State == projections.SilenceActive)
	// Its author would otherwise turn a few hours each week into silence for a year.
	if silence.During != "" && settings.During == "" && in.EndsAt.Text+in.Duration.Text == "" {
		f.reject("during", "without its calendar, the silence would be in force all the time until its end; give a new ends_at or duration too")
	}
	return settings, f.err
}

// requireMatchable refuses matchers that can match no alert, since their author would believe that alerts are silenced.
func (f *form) requireMatchable(list []events.Matcher) {
	if f.err != nil {
		return
	}
	if label := projections.NewSelector(list).Contradiction(); label != "" {
		f.reject("matchers", `can match no alert, since no value of %s passes them all; for one of several values, write name=~"a|b"`, quote(label))
	}
	for _, m := range list {
		needsLabel := !projections.NewSelector([]events.Matcher{m}).Matches(nil, "")
		if needsLabel && slices.Contains([]string{"summary", "details"}, m.Name) && !f.anyAlertHasLabel(m.Name) {
			f.reject("matchers", "can match no open alert, since %s is an alert's text, and matchers test only labels; use a label such as alertname", m.Name)
		}
	}
}

func (l Lookup) anyAlertHasLabel(name string) bool {
	for _, alert := range l.State.Alerts.All() {
		if alert.Labels[name] != "" && l.Access.SeesAlert(alert) {
			return true
		}
	}
	return false
}

func matchesBareAlerts(selector projections.Selector) bool {
	return selector.Matches(nil, "") || !slices.ContainsFunc(events.Severities(), func(s events.Severity) bool { return !selector.Matches(nil, s) })
}

func (f *form) silencedSources(into *[]events.SourceID, given []string) {
	if given == nil || f.tooMany("sources", len(given), maxTargets) {
		return
	}
	*into = nil
	for i, ref := range given {
		source, err := f.Resource(events.KindSource, ref)
		if err != nil {
			f.fail(missingIn(fmt.Sprintf("sources[%d]", i), "source"))
			continue
		}
		f.fail(f.Access.RequireOver(source, authz.AlertsWrite))
		if !slices.Contains(*into, events.SourceID(source.ID)) {
			*into = append(*into, events.SourceID(source.ID))
		}
	}
}

func (f *form) silencePeriod(settings *events.SilenceSettings, in SilenceFields, started bool) {
	now, before := f.Now(), *settings
	var length events.Duration
	f.time("starts_at", &settings.StartsAt, in.StartsAt)
	f.time("ends_at", &settings.EndsAt, in.EndsAt)
	f.duration("duration", &length, in.Duration)
	from := settings.StartsAt
	field := "ends_at"
	if from.Before(now) {
		// A silence cannot change the past, so its start is not moved into the past. It still ends at the requested time.
		settings.StartsAt = now
		if started {
			settings.StartsAt = before.StartsAt
		}
		if in.StartsAt.Text == "" {
			from = now
		}
	} else if started && from.After(now) {
		f.reject("starts_at", "cannot be moved once the silence has started; end it, and create another")
	}
	switch {
	case in.Duration.Text != "" && in.EndsAt.Text != "":
		f.reject("duration", "cannot be given together with an end")
	case in.Duration.Text != "":
		settings.EndsAt = length.After(from)
		field = "duration"
	case settings.EndsAt.IsZero() && settings.During != "":
		settings.EndsAt = defaultRecurringSilence.After(from)
	case settings.EndsAt.IsZero():
		settings.EndsAt = defaultSilence.After(from)
	}
	if !settings.EndsAt.After(from) || !settings.EndsAt.After(now) || storable(settings.EndsAt).IsZero() {
		f.reject(field, "must make the silence end in the future, after the start, and before the year 10000")
	}
}
