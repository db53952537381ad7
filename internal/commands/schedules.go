package commands

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxLayers = 20
	// Every hand-off is written to the log.
	minRotation = events.Duration(time.Second)
	// DefaultRotation is the length of a turn in a layer that gives no length.
	DefaultRotation = events.Duration(7 * 24 * time.Hour)
)

// minutesOrMonths finds a leading unit M, which many tools read as months. After a larger unit, as in 1H30M, it can only be minutes.
var minutesOrMonths = regexp.MustCompile(`^\s*([\d.]{1,20})\s*M(?:[^A-Za-z]|$)`)

// NewLayer is one of a schedule's layers, as it is written.
type NewLayer struct {
	Name         Clearable   `json:"name,omitzero"`
	Users        []string    `json:"users,omitempty" doc:"Usernames or IDs, in the order of their turns. Without a new start, whoever is on call stays"`
	Team         Clearable   `json:"team,omitzero" doc:"Instead of users: the team whose current members take turns"`
	Start        Clearable   `json:"start,omitzero" doc:"When the first turn begins, in local time; by default now" example:"2027-03-01T09:00"`
	End          Clearable   `json:"end,omitzero" doc:"When the layer ends, if it does"`
	Rotate       Clearable   `json:"rotate,omitzero" doc:"The length of a turn; 1w by default" example:"1w"`
	Restrictions []NewWindow `json:"restrictions,omitempty" doc:"The only hours in which the layer has someone"`
}

// ScheduleFields are the optional fields of a schedule.
type ScheduleFields struct {
	Name        Clearable  `json:"name,omitzero"`
	Owners      []string   `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description Clearable  `json:"description,omitzero"`
	TimeZone    Clearable  `json:"time_zone,omitzero" doc:"By default the account's" example:"Europe/Berlin"`
	Layers      []NewLayer `json:"layers,omitzero" doc:"A later one hides the earlier ones while it has someone; a patch replaces them all"`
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
		layers = append(layers, layer)
	}
	settings.Layers = layers
}

func (in NewLayer) people(f *form, field string, present []events.Target) (layer events.Layer) {
	f.text(field+".name", &layer.Name, in.Name, maxNameLength)
	if (in.Team.Text == "") == (len(in.Users) == 0) {
		f.reject(field, "needs either users or a team to rotate through")
	} else if in.Team.Text != "" {
		team := f.target(field+".team", "team:"+strings.TrimPrefix(in.Team.Text, "team:"), present...)
		layer.Team = events.TeamID(team.ID)
		if team.Descendants {
			f.reject(field+".team", "must be one team, without those below it")
		}
	}
	if f.tooMany(field+".users", len(in.Users), routing.MostInRoster) {
		return layer
	}
	for i, ref := range in.Users {
		layer.Users = append(layer.Users, f.responder(fmt.Sprintf("%s.users[%d]", field, i), ref, present...))
	}
	return layer
}

// times reads a layer's times. A missing start stays empty, since the layer may inherit the start of a stored layer.
func (in NewLayer) times(f *form, field string, layer *events.Layer, zone events.TimeZone) {
	if in.Start.Text != "" {
		layer.Start = f.localTime(field+".start", in.Start.Text, zone)
	}
	if in.End.Text != "" {
		layer.End = f.localTime(field+".end", in.End.Text, zone)
	}
	layer.Rotate = f.turnLength(field+".rotate", in.Rotate)
	layer.Restrictions = f.windows(field+".restrictions", in.Restrictions)
}

// turnLength reads the length of a turn. It returns the default after an error too, so that the rest of the input can still be checked.
func (f *form) turnLength(field string, given Clearable) events.Duration {
	if given.Text == "" {
		return DefaultRotation
	}
	if match := minutesOrMonths.FindStringSubmatch(given.Text); match != nil {
		f.reject(field, "%s could mean minutes or months; for minutes write %sm. A turn cannot be counted in months, so for each month write 4w or 30d",
			quote(given.Text), match[1])
		return DefaultRotation
	}
	var length events.Duration
	f.duration(field, &length, given)
	if length < minRotation {
		f.reject(field, "a rotation cannot have a length of zero, or of less than %s; write one like 12h, 1d or 1w", minRotation)
		return DefaultRotation
	}
	return length
}

// startLayers starts now each layer that has no start yet, and checks the ends against the starts.
func (f *form) startLayers(settings *events.ScheduleSettings) {
	for i := range settings.Layers {
		layer := &settings.Layers[i]
		if layer.Start == "" {
			layer.Start = events.LocalTimeOf(f.Now().In(settings.TimeZone.Location()).Truncate(time.Minute))
		}
		if layer.End != "" && !layer.End.Reading().After(layer.Start.Reading()) {
			f.reject(fmt.Sprintf("layers[%d].end", i), "must be after the layer's start, %s", layer.Start)
		}
	}
}

// responder reads a user who is to be on call.
func (f *form) responder(field, ref string, present ...events.Target) events.UserID {
	ref = strings.TrimPrefix(strings.TrimSpace(ref), "user:")
	ref = strings.TrimPrefix(ref, "@")
	if ref == Self {
		ref = string(f.Access.User().ID)
	}
	target := f.target(field, "user:"+ref, present...)
	user := f.State.Users.Live(events.UserID(target.ID))
	if user != nil && user.Role == events.RoleStakeholder && !slices.Contains(present, target) {
		f.reject(field, "%s is a stakeholder, and cannot be paged; give them the role responder first", user.Username)
	}
	return events.UserID(target.ID)
}
