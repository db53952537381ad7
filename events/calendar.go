package events

// CalendarID identifies a calendar of business hours.
type CalendarID string

// KindCalendar is the kind of resource that a CalendarID identifies.
const KindCalendar ResourceKind = "calendar"

// Holiday is a date like 2027-04-02, or a yearly date like 12-25.
type Holiday string

// CalendarSettings is what can be set on a calendar.
type CalendarSettings struct {
	Slug     string    `json:"slug"`
	Name     string    `json:"name"`
	TimeZone TimeZone  `json:"time_zone"`
	Hours    []Window  `json:"hours"`
	Holidays []Holiday `json:"holidays,omitempty"`
}

// Hours is a condition on the time: inside one calendar's hours, outside another's, or both. The zero value is no condition.
type Hours struct {
	During  CalendarID `json:"during,omitempty"`
	Outside CalendarID `json:"outside,omitempty"`
}

// Calendars returns references to the calendars that are set.
func (h Hours) Calendars() (calendars []Target) {
	for _, id := range [...]CalendarID{h.During, h.Outside} {
		if id != "" {
			calendars = append(calendars, id.Target())
		}
	}
	return calendars
}

// CalendarCreated adds a calendar of business hours.
type CalendarCreated struct {
	Calendar CalendarID `json:"calendar"`
	CalendarSettings
}

// CalendarUpdated holds a calendar's settings after a change. Running clocks keep their deadlines.
type CalendarUpdated CalendarCreated

// CalendarDeleted removes a calendar. Its SLAs then count every hour, and it holds back no page.
type CalendarDeleted struct {
	Calendar CalendarID `json:"calendar"`
}

func (CalendarCreated) EventType() Type { return "calendar.created" }
func (CalendarUpdated) EventType() Type { return "calendar.updated" }
func (CalendarDeleted) EventType() Type { return "calendar.deleted" }
