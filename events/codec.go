package events

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// ErrNewerFormat means that a later version of Muster wrote the data. An event is never skipped.
var ErrNewerFormat = errors.New("the log was written by a newer version of Muster; run that version or a later one")

type schema struct {
	typ         Type
	version     int
	bookkeeping bool
	decode      func(json.RawMessage) (Payload, error)
}

func v1[P Payload]() schema {
	var zero P
	return schema{typ: zero.EventType(), version: 1, decode: func(raw json.RawMessage) (Payload, error) {
		var data P
		err := json.Unmarshal(raw, &data)
		return data, err
	}}
}

func bookkeeping(s schema) schema {
	s.bookkeeping = true
	return s
}

var schemas = byType(
	v1[AccountCreated](), v1[AccountUpdated](), v1[AccountTransferred](), v1[AccountDeleted](), v1[AccountResealed](), v1[HistoryDropped](),
	v1[DataLossAccepted](),
	v1[UserCreated](), v1[UserUpdated](), v1[UserDeleted](), v1[TeamFilterSet](),
	v1[RoleCreated](), v1[RoleUpdated](), v1[RoleDeleted](),
	v1[TokenCreated](), v1[TokenRenamed](), v1[TokenRevoked](),
	v1[SessionStarted](), v1[SessionEnded](), v1[SignInLinkIssued](), v1[SignInLinkUsed](), v1[PasswordSet](), v1[IdentityBound](),
	v1[ContactCreated](), v1[ContactUpdated](), v1[ContactTested](), v1[ContactFailed](), v1[ContactRecovered](), v1[ContactDeleted](),
	v1[ConnectorCreated](), v1[ConnectorUpdated](), v1[ConnectorDeleted](),
	v1[SlackIdentityBound](), v1[SlackIdentityUnbound](), v1[SlackSocketChanged](), v1[SlackGroupSynced](),
	v1[SilenceCreated](), v1[SilenceUpdated](), v1[SilenceStarted](), v1[SilenceEnded](), v1[SilenceDeleted](),
	v1[TeamCreated](), v1[TeamUpdated](), v1[TeamDeleted](),
	v1[MemberAdded](), v1[MemberRoleChanged](), v1[MemberKept](), v1[MemberRemoved](), v1[JoinRequested](), v1[JoinDeclined](),
	v1[PermissionGranted](), v1[PermissionRevoked](),
	v1[OwnerAdded](), v1[OwnerRemoved](), v1[ResourceShared](), v1[ShareWithdrawn](),
	v1[SourceCreated](), v1[SourceUpdated](), v1[SourceKeyReplaced](), v1[SourceDeleted](),
	v1[SLACreated](), v1[SLAUpdated](), v1[SLADeleted](), v1[SLAStarted](), v1[SLABreached](), v1[SLAStopped](),
	v1[SLAWarned](), v1[SLAEscalated](), v1[CalendarCreated](), v1[CalendarUpdated](), v1[CalendarDeleted](),
	v1[PolicyCreated](), v1[PolicyUpdated](), v1[PolicyDeleted](),
	v1[EscalationStarted](), v1[EscalationStepped](), v1[EscalationResumed](), v1[EscalationMoved](), v1[EscalationEnded](),
	v1[ScheduleCreated](), v1[ScheduleUpdated](), v1[ScheduleDeleted](), v1[RosterChanged](), v1[HandedOver](),
	v1[OverrideCreated](), v1[OverrideUpdated](), v1[OverrideDeleted](), v1[AbsenceCreated](), v1[AbsenceUpdated](), v1[AbsenceDeleted](),
	v1[TeamPoliciesChanged](), v1[CalendarHoldsChanged](), v1[TargetsHeld](), v1[ResolutionDeferred](), v1[AlertRefired](),
	v1[ServiceCreated](), v1[ServiceUpdated](), v1[ServiceDeleted](), v1[StatusPageCreated](), v1[StatusPageUpdated](), v1[StatusPageDeleted](),
	v1[IncidentCreated](), v1[IncidentUpdated](), v1[IncidentDeleted](), v1[UpdatePosted](), v1[UpdateCorrected](), v1[UpdateWithdrawn](),
	v1[Subscribed](), v1[Unsubscribed](), v1[LinkCreated](), v1[LinkRenamed](), v1[LinkRevoked](),
	v1[OnCallReached](), v1[AcknowledgementCounted](), v1[AlertSnoozed](), v1[AlertTaken](), v1[RespondersAdded](),
	v1[CommentAdded](), v1[CommentEdited](), v1[CommentDeleted](),
	v1[TargetUnresolved](), v1[TargetRepointed](),
	v1[AlertTriggered](), v1[AlertRepeated](), v1[AlertUpdated](), v1[AlertSeverityRaised](),
	v1[AlertAcknowledged](), v1[AlertUnacknowledged](), v1[AlertResolved](),
	v1[AlertAssigned](), v1[AlertRepointed](), v1[AlertUnroutable](), v1[AlertRoutable](), v1[AlertFellBack](),
	v1[RecipientDropped](), v1[AlertSubscribed](), v1[AlertUnsubscribed](), v1[AlertHeld](), v1[AlertReleased](),
	v1[DeliveryQueued](), v1[DeliverySkipped](), v1[DeliverySucceeded](), v1[DeliveryDeferred](),
	v1[DeliveryFailed](), v1[DeliveryCancelled](), v1[DeliveryRequeued](),
	v1[AutomationCreated](), v1[AutomationUpdated](), v1[AutomationDeleted](), v1[AutomationFailed](), v1[AutomationRecovered](),
	v1[AutomationRequestQueued](), v1[AutomationRequestSucceeded](), v1[AutomationRequestDeferred](),
	v1[AutomationRequestFailed](), v1[AutomationRequestSkipped](),
	v1[IntakeRejected](),
	bookkeeping(v1[IntakeConsumed]()), bookkeeping(v1[IntakeAdvanced]()), bookkeeping(v1[EpisodeClosed]()), bookkeeping(v1[RequestRemembered]()),
	bookkeeping(v1[TurnTaken]()), bookkeeping(v1[HandOverPlanned]()), bookkeeping(v1[ReleasesDeferred]()),
	bookkeeping(v1[NextOnCallChanged]()), bookkeeping(v1[ReminderPlanned]()),
	bookkeeping(v1[UnknownWordSeen]()),
	bookkeeping(v1[SourcePinged]()), bookkeeping(v1[WatchdogProbed]()), bookkeeping(v1[WriterChanged]()), bookkeeping(v1[ResolvedForgotten]()),
)

func byType(list ...schema) map[Type]schema {
	index := make(map[Type]schema, len(list))
	for _, s := range list {
		index[s.typ] = s
	}
	return index
}

// Types lists every type of event that this version knows, in alphabetical order.
func Types() []Type { return slices.Sorted(maps.Keys(schemas)) }

// Encode returns the stored form of a commit's events: a JSON list.
func Encode(list []Event) ([]byte, error) {
	data, err := json.Marshal(list)
	if err != nil {
		return nil, fmt.Errorf("encode events: %w", err)
	}
	return data, nil
}

// Decode reads what Encode wrote.
func Decode(data []byte) ([]Event, error) {
	var stored []struct {
		Event
		Data json.RawMessage `json:"data"`
	}
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, fmt.Errorf("decode events: %w", err)
	}
	list := make([]Event, len(stored))
	for i, s := range stored {
		known, ok := schemas[s.Type]
		if !ok || s.Version > known.version {
			return nil, fmt.Errorf("event %s is %s version %d: %w", s.ID, s.Type, s.Version, ErrNewerFormat)
		}
		payload, err := known.decode(s.Data)
		if err != nil {
			return nil, fmt.Errorf("decode event %s (%s): %w", s.ID, s.Type, err)
		}
		list[i] = s.Event
		list[i].Type = known.typ
		list[i].Data = payload
	}
	return list, nil
}
