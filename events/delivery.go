package events

import "time"

// MessageType says what a delivery tells its recipient.
type MessageType string

// The types of message.
const (
	MessagePage         MessageType = "page"
	MessageSLAWarning   MessageType = "sla_warning"
	MessageSLABreach    MessageType = "sla_breach"
	MessageAcknowledged MessageType = "acknowledged"
	MessageResolved     MessageType = "resolved"
	// MessageCopy tells a shared channel of an alert. It is not a page, and never counts as having reached someone.
	MessageCopy MessageType = "copy"
	// MessageEdit makes an earlier message show the alert's present state. MessageNote replies in that message's thread.
	MessageEdit MessageType = "edit"
	MessageNote MessageType = "note"
	// The next types, up to MessageTest, are announcements, which have a topic instead of an alert.
	MessageShiftReminder  MessageType = "shift_reminder"
	MessageHandOver       MessageType = "hand_over"
	MessageCoverRequested MessageType = "cover_requested"
	MessageCoverArranged  MessageType = "cover_arranged"
	MessageShiftStarted   MessageType = "shift_started"
	MessageShiftEnded     MessageType = "shift_ended"
	MessageIncidentUpdate MessageType = "incident_update"
	MessageServiceStatus  MessageType = "service_status"
	MessageJoinRequested  MessageType = "join_requested"
	// MessageTest is sent on request, and belongs to no delivery.
	MessageTest MessageType = "test"
)

// Pages reports whether the message asks for attention, as opposed to a follow-up or an announcement.
func (t MessageType) Pages() bool {
	return t == MessagePage || t == MessageSLAWarning || t == MessageSLABreach
}

// Topic is what an announcement is about: a schedule, an incident with an update, a service with its new status,
// a team with a request to join, or a user with an absence.
type Topic struct {
	Resource ResourceID    `json:"resource"`
	Update   UpdateID      `json:"update,omitempty"`
	Status   ServiceStatus `json:"status,omitempty"`
	// Planned means that a shift ended on schedule, and not because of a change.
	Planned bool `json:"planned,omitempty"`
	// Requester has asked to join the team whose ID is in Resource.
	Requester UserID `json:"requester,omitempty"`
	// Absence belongs to the user whose ID is in Resource.
	Absence AbsenceID `json:"absence,omitempty"`
	// Override belongs to the schedule whose ID is in Resource.
	Override OverrideID `json:"override,omitempty"`
	// Start is when the shift of a reminder begins.
	Start time.Time `json:"start,omitzero"`
}

// Note is what a reply in a thread reports.
type Note struct {
	// Event is the type of the alert's event.
	Event   Type      `json:"event"`
	By      UserID    `json:"by,omitempty"`
	Comment CommentID `json:"comment,omitempty"`
	Step    int       `json:"step,omitempty"`
	Clock   Clock     `json:"clock,omitempty"`
	Targets []Target  `json:"targets,omitempty"`
}

// DeliveryState is the recorded outcome of a delivery.
type DeliveryState string

// The states of a delivery.
const (
	DeliveryStatePending   DeliveryState = "pending"
	DeliveryStateDelivered DeliveryState = "delivered"
	DeliveryStateFailed    DeliveryState = "failed"
	DeliveryStateCancelled DeliveryState = "cancelled"
	DeliveryStateSkipped   DeliveryState = "skipped"
)

// Reason is a code for why someone was not reached.
type Reason string

// Why a delivery was skipped or cancelled.
const (
	ReasonNoAccess        Reason = "no_access"
	ReasonNoContact       Reason = "no_contact"
	ReasonChannelOff      Reason = "channel_not_configured"
	ReasonAcknowledged    Reason = "acknowledged"
	ReasonResolved        Reason = "resolved"
	ReasonPagedAgain      Reason = "paged_again"
	ReasonRemoved         Reason = "removed_from_team"
	ReasonTeamDeleted     Reason = "team_deleted"
	ReasonTeamMoved       Reason = "team_moved"
	ReasonUserDeleted     Reason = "user_deleted"
	ReasonContactDeleted  Reason = "contact_deleted"
	ReasonReassigned      Reason = "reassigned"
	ReasonShiftEnded      Reason = "shift_ended"
	ReasonScheduleDeleted Reason = "schedule_deleted"
	// ReasonOutdated means that an announcement is no longer true, or no longer for this recipient.
	ReasonOutdated Reason = "outdated"
	// ReasonOtherSeverity means that none of the recipient's contacts is for the alert's severity.
	ReasonOtherSeverity Reason = "no_contact_for_severity"
	// ReasonOtherHours means that each of the recipient's contacts for the alert's severity is outside its hours.
	ReasonOtherHours Reason = "no_contact_at_this_time"
	// ReasonContactChanged means that a repeat is cancelled, because its contact no longer asks for it.
	ReasonContactChanged Reason = "contact_changed"
)

// Why an alert's pages are held back, which is also why they are skipped or cancelled.
const (
	ReasonMuted     Reason = "muted"
	ReasonSilenced  Reason = "silenced"
	ReasonInhibited Reason = "inhibited"
	ReasonGrouped   Reason = "grouped"
	ReasonGroupWait Reason = "group_wait"
	ReasonPageAfter Reason = "page_after"
	// ReasonRecovered holds an alert that its producer resolved during another hold, while keep_open_for lasts.
	ReasonRecovered Reason = "recovered"
	ReasonCalendar  Reason = "calendar"
)

// Why an attempt failed.
const (
	ReasonRejected       Reason = "rejected"
	ReasonUnavailable    Reason = "unavailable"
	ReasonAddressBlocked Reason = "address_blocked"
	ReasonGaveUp         Reason = "retries_exhausted"
	// The provider reports the next two reasons after it has accepted the message.
	ReasonBounced     Reason = "bounced"
	ReasonNotAnswered Reason = "not_answered"
)

// Why an alert is unroutable.
const (
	ReasonNoRecipients Reason = "no_recipients"
	ReasonUndelivered  Reason = "undelivered"
)

// DeliveryRef is the part that all of a delivery's events share.
type DeliveryRef struct {
	// Alert is empty for an announcement.
	Alert    AlertID    `json:"alert,omitempty"`
	Delivery DeliveryID `json:"delivery"`
}

// AlertID returns the alert that is being delivered.
func (r DeliveryRef) AlertID() AlertID { return r.Alert }

// DeliveryID returns the delivery that the event is about.
func (r DeliveryRef) DeliveryID() DeliveryID { return r.Delivery }

// AboutDelivery is a payload that belongs to one delivery's history.
type AboutDelivery interface {
	AboutAlert
	DeliveryID() DeliveryID
}

// Addressee says whom a delivery is for, and through which targets routing reached them.
type Addressee struct {
	Holder
	// Contact is empty for an email to the address in the user's profile.
	Contact ContactID `json:"contact,omitempty"`
	Channel Channel   `json:"channel,omitempty"`
	Via     []Target  `json:"via"`
}

// DeliveryQueued is the intent to send a message. It is committed before the first attempt.
type DeliveryQueued struct {
	DeliveryRef
	Addressee
	Message MessageType `json:"message"`
	Topic   *Topic      `json:"topic,omitempty"`
	// NotBefore is set when the contact has a delay, and for a repeat.
	NotBefore time.Time `json:"not_before,omitzero"`
	// Again marks a page to a contact that has accepted a page for this alert at this severity.
	Again bool `json:"again,omitempty"`
	// Repeat counts the pages that the contact's RepeatEvery has caused in a row, including this one.
	Repeat int `json:"repeat,omitempty"`
	// Post is set for an edit or a note. It is the reference of the earlier message.
	Post string `json:"post,omitempty"`
	Note *Note  `json:"note,omitempty"`
}

// DeliverySkipped records why a recipient is not sent a message.
type DeliverySkipped struct {
	DeliveryRef
	Addressee
	Message MessageType `json:"message"`
	Topic   *Topic      `json:"topic,omitempty"`
	Reason  Reason      `json:"reason"`
}

// DeliverySucceeded records that the receiver accepted the message.
type DeliverySucceeded struct {
	DeliveryRef
	// Bundle is the ID of the message, if it carried other deliveries too.
	Bundle DeliveryID `json:"bundle,omitempty"`
	// Night marks a page that came at night in its recipient's time zone.
	Night bool `json:"night,omitempty"`
	// Connector is the connector that a text or a call went through. Only its callbacks count for the delivery.
	Connector ConnectorID `json:"connector,omitempty"`
	// Reference is the provider's ID of the message, with which Muster can ask about it or edit it.
	Reference string `json:"reference,omitempty"`
	// BundleSize counts the alerts of a bundle that has a reference.
	BundleSize int `json:"bundle_size,omitempty"`
}

// DeliveryDeferred records a failed attempt that will be retried.
type DeliveryDeferred struct {
	DeliveryRef
	Reason  Reason    `json:"reason"`
	Detail  string    `json:"detail,omitempty"`
	RetryAt time.Time `json:"retry_at"`
	// Unconfirmed means that the message may have arrived anyway.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// DeliveryFailed records the last attempt at a message that was never accepted, or that the
// provider accepted and then could not deliver.
type DeliveryFailed struct {
	DeliveryRef
	Reason Reason `json:"reason"`
	Detail string `json:"detail,omitempty"`
	// Unconfirmed means that the message may have arrived anyway.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// DeliveryCancelled withdraws a message that has not been accepted yet.
type DeliveryCancelled struct {
	DeliveryRef
	Reason Reason `json:"reason"`
	// Unconfirmed means that a page may already have been sent.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
	// Successor is set for a notice of resolution whose key has fired again. The contact gets that alert's notices instead.
	Successor AlertID `json:"successor,omitempty"`
}

// DeliveryRequeued makes a failed or a delayed delivery due at once.
type DeliveryRequeued struct {
	DeliveryRef
}

func (DeliveryQueued) EventType() Type    { return "delivery.queued" }
func (DeliverySkipped) EventType() Type   { return "delivery.skipped" }
func (DeliverySucceeded) EventType() Type { return "delivery.succeeded" }
func (DeliveryDeferred) EventType() Type  { return "delivery.deferred" }
func (DeliveryFailed) EventType() Type    { return "delivery.failed" }
func (DeliveryCancelled) EventType() Type { return "delivery.cancelled" }
func (DeliveryRequeued) EventType() Type  { return "delivery.requeued" }
