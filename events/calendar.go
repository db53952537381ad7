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

// CalendarCreated adds a calendar of business hours.
type CalendarCreated struct {
	Calendar CalendarID `json:"calendar"`
	CalendarSettings
}

// CalendarUpdated holds a calendar's settings after a change. Running clocks keep their deadlines.
type CalendarUpdated CalendarCreated

// CalendarDeleted removes a calendar. Its SLAs then count every hour.
type CalendarDeleted struct {
	Calendar CalendarID `json:"calendar"`
}

func (CalendarCreated) EventType() Type { return "calendar.created" }
func (CalendarUpdated) EventType() Type { return "calendar.updated" }
func (CalendarDeleted) EventType() Type { return "calendar.deleted" }
