package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxLayers = 20

// ScheduleFields are the optional fields of a schedule.
type ScheduleFields struct {
	Name        Clearable  `json:"name,omitzero"`
	Owners      []string   `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description Clearable  `json:"description,omitzero"`
	TimeZone    Clearable  `json:"time_zone,omitzero" doc:"By default the account's" example:"Europe/Berlin"`
	Layers      []NewLayer `json:"layers,omitzero" doc:"A later one hides the earlier ones while it has someone; a patch replaces them all"`
	Notify      []string   `json:"notify,omitzero" doc:"Teams whose shared channels are told of each hand-off"`

	SlackUserGroup Clearable `json:"slack_user_group,omitzero" doc:"The ID of a Slack user group that Muster keeps equal to whoever is on call"`
}

// NewSchedule describes a schedule to create.
type NewSchedule struct {
	Slug string `json:"slug" example:"primary"`
	ScheduleFields
}

// ScheduleChanges is a patch to a schedule.
type ScheduleChanges struct {
	Slug *string `json:"slug,omitempty"`
	ScheduleFields
}

// Schedule finds a schedule by slug or ID.
func (l Lookup) Schedule(ref string) (*projections.Schedule, error) {
	return findResource(l, events.KindSchedule, &l.State.Schedules, ref)
}

// CreateSchedule adds an on-call schedule.
func (tx *Tx) CreateSchedule(in NewSchedule) (*projections.Schedule, error) {
	read := func(f *form, settings *events.ScheduleSettings) {
		ScheduleChanges{&in.Slug, in.ScheduleFields}.read(f, settings)
		f.startLayers(settings)
	}
	id, err := create(tx, events.KindSchedule, in.Owners, read, func(id events.ScheduleID, settings events.ScheduleSettings) {
		tx.emit(events.ScheduleCreated{Schedule: id, ScheduleSettings: settings})
		tx.router.ScheduleCreated(id)
	})
	return tx.State.Schedules.Get(id), err
}

// UpdateSchedule changes a schedule from now on. Whoever has the turn in a layer keeps it, unless they leave it or it gets a new start.
func (tx *Tx) UpdateSchedule(ref string, in ScheduleChanges) (*projections.Schedule, error) {
	schedule, err := tx.Schedule(ref)
	if err != nil {
		return nil, err
	}
	read := func(f *form, settings *events.ScheduleSettings) {
		in.read(f, settings)
		*settings = tx.router.KeepTurns(schedule.ID, *settings)
		f.startLayers(settings)
	}
	err = update(tx, schedule.ID, in.Owners, schedule.ScheduleSettings, read, func(settings events.ScheduleSettings) {
		tx.router.UpdateSchedule(schedule.ID, settings)
	})
	return tx.State.Schedules.Get(schedule.ID), err
}

func (tx *Tx) reschedule(id events.ScheduleID, change events.Payload) {
	tx.router.HandOverIfDue(id)
	tx.emit(change)
	tx.router.ScheduleChanged(id)
}

// DeleteSchedule removes a schedule. References to it stay, as placeholders.
func (tx *Tx) DeleteSchedule(ref string) error {
	return remove(tx, events.KindSchedule, ref, func(id events.ScheduleID) {
		tx.router.HandOverIfDue(id)
		tx.emit(events.ScheduleDeleted{Schedule: id})
		tx.router.ScheduleDeleted(id)
	})
}

func (in ScheduleChanges) read(f *form, settings *events.ScheduleSettings) {
	f.names(events.KindSchedule, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	f.requiredTimeZone(&settings.TimeZone, in.TimeZone)
	f.notify("notify", &settings.Notify, in.Notify)
	f.slackUserGroup(&settings.SlackUserGroup, in.SlackUserGroup)
	if in.Layers == nil || f.tooMany("layers", len(in.Layers), maxLayers) {
		return
	}
	var present []events.Target
	for _, layer := range settings.Layers {
		present = append(present, layer.Targets()...)
	}
	// Unlike a list of targets, a rotation cannot keep hidden entries that the input leaves out: every turn would move.
	if slices.ContainsFunc(present, func(target events.Target) bool { return !f.Access.SeesTarget(target) }) {
		f.fail(Refuse(Forbidden, "the layers have a private user or team that you cannot see, and would drop; ask an admin to change them"))
	}
	var layers []events.Layer
	for i := 0; i < len(in.Layers) && !f.full(); i++ {
		field := fmt.Sprintf("layers[%d]", i)
		layer := in.Layers[i].people(f, field, present)
		in.Layers[i].times(f, field, &layer, settings.TimeZone)
		in.Layers[i].holidays(f, field, &layer, settings.Layers, i)
		f.needsUpgrade(layer.Months > 0 || layer.TimeZone != "" || layer.Mode != "" || layer.SkipEmptyTurns || layer.Holidays != "",
			"a layer's time_zone, mode, holidays, skip_empty_turns or monthly turn")
		layers = append(layers, layer)
	}
	settings.Layers = layers
}

// person reads a user's name or ID, or me.
func (f *form) person(field, ref string, present ...events.Target) events.UserID {
	ref = strings.TrimPrefix(strings.TrimSpace(ref), "user:")
	ref = strings.TrimPrefix(ref, "@")
	if ref == Self {
		ref = string(f.Access.User().ID)
	}
	return events.UserID(f.target(field, "user:"+ref, present...).ID)
}

// responder reads a user who is to be on call.
func (f *form) responder(field, ref string, present ...events.Target) events.UserID {
	id := f.person(field, ref, present...)
	user := f.State.Users.Live(id)
	if user != nil && user.Role == events.RoleStakeholder && !slices.Contains(present, id.Target()) {
		f.reject(field, "%s is a stakeholder, and cannot be paged; give them the role responder first", user.Username)
	}
	return id
}
