package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Schedule says who is on call from now on. Past shifts are in the read models.
type Schedule struct {
	Entry[events.ScheduleID]
	events.ScheduleSettings
	// Rosters has a roster for each layer, which is empty unless the layer follows a team.
	Rosters []events.Roster
	// Overrides are the overrides that had not ended at the last hand-over, oldest first.
	Overrides []Override `json:",omitempty"`
	// Shift is the current shift or gap of lane 0, and HandOverAt its end, or zero if it never ends.
	Shift      events.ShiftStart `json:",omitzero"`
	HandOverAt time.Time         `json:",omitzero"`
	// AddedLanes are the other lanes, from lane 1. A lane stays, as a gap, after its layer is removed.
	AddedLanes []Lane `json:",omitempty"`
	// Next is nil until an alert targets whoever is on call next.
	Next *events.NextOnCallChanged `json:",omitempty"`
	// RemindAt is when the next reminder is due, or zero if none is due before the next hand-over.
	RemindAt time.Time `json:",omitzero"`
}

// Lane is the current shift or gap of one lane, as [events.ShiftStart] describes them. HandOverAt is zero if it never ends.
type Lane struct {
	Shift      events.ShiftStart
	HandOverAt time.Time `json:",omitzero"`
}

// Lanes returns every lane, from lane 0.
func (s *Schedule) Lanes() []Lane { return append([]Lane{{s.Shift, s.HandOverAt}}, s.AddedLanes...) }

func (s *Schedule) changeLane(number int, change func(*Lane)) {
	lanes := s.Lanes()
	for len(lanes) <= number {
		lanes = append(lanes, Lane{Shift: events.ShiftStart{Lane: len(lanes)}})
	}
	change(&lanes[max(number, 0)])
	s.Shift, s.HandOverAt = lanes[0].Shift, lanes[0].HandOverAt
	if len(lanes) > 1 {
		s.AddedLanes = lanes[1:]
	}
}

// Override puts someone on call for a while.
type Override struct {
	ID events.OverrideID
	events.OverrideSettings
	CreatedAt time.Time
}

// Handle returns the slug.
func (s *Schedule) Handle() string { return s.Slug }

func (s *Schedule) title() string { return s.Name }

// Override returns one of the schedule's overrides.
func (s *Schedule) Override(id events.OverrideID) (Override, bool) {
	return first(s.Overrides, func(o Override) bool { return o.ID == id })
}

func (s *Schedule) targets() (lists [][]events.Target) {
	for _, layer := range s.Layers {
		for _, target := range layer.Targets() {
			lists = append(lists, []events.Target{target})
		}
	}
	return lists
}

// OnCall returns who is on call for a schedule, if anyone. Of several people, it returns the first. A shadow does not count.
func (s *State) OnCall(id events.ScheduleID) events.UserID {
	lane, _ := first(s.CurrentShifts(id), func(lane Lane) bool { return !lane.Shift.Shadow })
	return lane.Shift.User
}

// CurrentShifts returns the lanes of a schedule that have someone now, including shadows. Nobody is in two lanes.
func (s *State) CurrentShifts(id events.ScheduleID) []Lane {
	schedule := s.Schedules.Live(id)
	if schedule == nil {
		return nil
	}
	return slices.DeleteFunc(schedule.Lanes(), func(lane Lane) bool { return s.Users.Live(lane.Shift.User) == nil })
}

// CurrentShift returns a user's current shift on a schedule, even as a shadow.
func (s *State) CurrentShift(id events.ScheduleID, user events.UserID) (Lane, bool) {
	return first(s.CurrentShifts(id), func(lane Lane) bool { return lane.Shift.User == user })
}

// partiesOf returns the teams and users that a schedule names, and everyone who covers for those users.
func (s *State) partiesOf(id events.ScheduleID) []events.Party {
	parties := s.Schedules.Get(id).parties()
	for i := 0; i < len(parties) && s.Absences.Len() > 0; i++ {
		for _, absence := range s.Absences.Get(events.UserID(parties[i])) {
			if absence.Cover != "" {
				parties = union(parties, absence.Cover.Party())
			}
		}
	}
	return parties
}

func (s *Schedule) parties() (parties []events.Party) {
	if s == nil || s.Deleted {
		return nil
	}
	for i, layer := range s.Layers {
		if layer.Team != "" {
			parties = append(parties, layer.Team.Party())
		}
		for _, user := range slices.Concat(layer.Users, s.Rosters[i].Users) {
			parties = append(parties, user.Party())
		}
	}
	for _, override := range s.Overrides {
		parties = append(parties, override.User.Party())
	}
	return parties
}

// configure keeps the roster of a layer that counts the same turns as before, so that an edit does not hand over.
func (s *Schedule) configure(settings events.ScheduleSettings) {
	rosters := make([]events.Roster, len(settings.Layers))
	for i, layer := range settings.Layers {
		same := func(old events.Layer) bool {
			return old.Team == layer.Team && old.Start == layer.Start && old.Rotate == layer.Rotate && old.Months == layer.Months
		}
		if old := slices.IndexFunc(s.Layers, same); old >= 0 {
			rosters[i] = s.Rosters[old]
		}
	}
	s.ScheduleSettings, s.Rosters = settings, rosters
}

func (s *State) applySchedule(e events.Event) {
	switch data := e.Data.(type) {
	case events.ScheduleCreated:
		schedule := &Schedule{Entry: newEntry(data.Schedule, e.Time)}
		schedule.configure(data.ScheduleSettings)
		s.Schedules.put(s.gen, schedule)
		s.indexSchedule(data.Schedule, nil)
	case events.ScheduleUpdated:
		s.editSchedule(data.Schedule, e.Time, func(schedule *Schedule) { schedule.configure(data.ScheduleSettings) })
	case events.ScheduleDeleted:
		s.editSchedule(data.Schedule, e.Time, func(schedule *Schedule) {
			schedule.Deleted = true
			schedule.Overrides = nil
			schedule.HandOverAt, schedule.RemindAt, schedule.Next = time.Time{}, time.Time{}, nil
			schedule.AddedLanes = changed(schedule.AddedLanes, func(lane *Lane) { lane.HandOverAt = time.Time{} })
		})
	case events.RosterChanged:
		s.changeSchedule(data.Schedule, func(schedule *Schedule) {
			schedule.Rosters = slices.Clone(schedule.Rosters)
			if data.Layer >= 1 && data.Layer <= len(schedule.Rosters) {
				schedule.Rosters[data.Layer-1] = data.Roster
			}
		})
	case events.HandedOver:
		s.Schedules.updateStatus(s.gen, data.Schedule, func(schedule *Schedule) {
			for _, shift := range data.Shifts {
				schedule.changeLane(shift.Lane, func(lane *Lane) { lane.Shift = shift })
			}
		})
	case events.HandOverPlanned:
		s.changeSchedule(data.Schedule, func(schedule *Schedule) {
			schedule.changeLane(data.Lane, func(lane *Lane) { lane.HandOverAt = data.At })
			schedule.Overrides = without(schedule.Overrides, func(o Override) bool { return !o.End.After(e.Time) })
		})
	case events.NextOnCallChanged:
		s.Schedules.updateStatus(s.gen, data.Schedule, func(schedule *Schedule) { schedule.Next = &data })
	case events.ReminderPlanned:
		s.Schedules.updateStatus(s.gen, data.Schedule, func(schedule *Schedule) { schedule.RemindAt = data.At })
	default:
		s.applyOverride(e)
	}
}

func (s *State) applyOverride(e events.Event) {
	switch data := e.Data.(type) {
	case events.OverrideCreated:
		s.changeSchedule(data.Schedule, func(schedule *Schedule) {
			schedule.Overrides = with(schedule.Overrides, Override{data.Override, data.OverrideSettings, e.Time})
		})
	case events.OverrideUpdated:
		s.changeSchedule(data.Schedule, func(schedule *Schedule) {
			schedule.Overrides = changed(schedule.Overrides, func(o *Override) {
				if o.ID == data.Override {
					o.OverrideSettings = data.OverrideSettings
				}
			})
		})
	case events.OverrideDeleted:
		s.changeSchedule(data.Schedule, func(schedule *Schedule) {
			schedule.Overrides = without(schedule.Overrides, func(o Override) bool { return o.ID == data.Override })
		})
	}
}

func (s *State) editSchedule(id events.ScheduleID, at time.Time, change func(*Schedule)) {
	before := s.partiesOf(id)
	s.Schedules.update(s.gen, id, at, change)
	s.indexSchedule(id, before)
}

// changeSchedule is like editSchedule, but leaves UpdatedAt alone. It is for changes that are not to the settings.
func (s *State) changeSchedule(id events.ScheduleID, change func(*Schedule)) {
	if old := s.Schedules.Get(id); old != nil {
		s.editSchedule(id, old.UpdatedAt, change)
	}
}

func (s *State) indexSchedule(id events.ScheduleID, before []events.Party) {
	if after := s.partiesOf(id); !slices.Equal(before, after) {
		for _, party := range before {
			s.SchedulesOf.remove(s.gen, party, id)
		}
		for _, party := range after {
			s.SchedulesOf.put(s.gen, party, id, present{})
		}
	}
}
