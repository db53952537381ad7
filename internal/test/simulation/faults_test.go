package simulation_test

import "time"

// incident is a fault, or something that faults should lead to. Each must occur in some run, or the runs prove little.
type incident string

const (
	crash           incident = "crash"
	cleanStop       incident = "clean stop or hand-over"
	takeOver        incident = "take-over from a running leader"
	leaseLapse      incident = "lease lapses and comes back"
	outage          incident = "log outage"
	fullDisk        incident = "full disk"
	clockJump       incident = "clock jump"
	stall           incident = "stall"
	receiverDown    incident = "receiver down"
	lostAck         incident = "append stored, acknowledgement lost"
	slowAck         incident = "append acknowledged late"
	lateAppend      incident = "append fails and is still on its way"
	failedRead      incident = "read fails"
	brokenRead      incident = "read breaks off"
	damagedSnapshot incident = "damaged snapshot"
	receiverFails   incident = "receiver fails"
	receiverRejects incident = "receiver rejects"
	receiverHangs   incident = "receiver hangs"

	lateAppendStored   incident = "failed append stored later"
	lateAppendFenced   incident = "failed append stopped by the guard"
	conflict           incident = "conflict"
	deposed            incident = "leader deposed"
	startFromSnapshot  incident = "start from a snapshot"
	startFromZero      incident = "start without a snapshot"
	accepted           incident = "alert accepted"
	notTaken           incident = "command not accepted"
	uncertain          incident = "command's fate unknown"
	breach             incident = "deadline fired"
	bundled            incident = "bundle received"
	duplicate          incident = "message received twice"
	gaveUp             incident = "retries exhausted"
	withdrawn          incident = "delivery cancelled by a removal"
	handOver           incident = "shift handed over"
	stepped            incident = "step taken after its wait"
	passed             incident = "step passed"
	snoozeOver         incident = "snooze ran out"
	announced          incident = "announcement received"
	explainedPage      incident = "a page explained"
	explainedSilence   incident = "the lack of a page explained"
	doubtedPage        incident = "a page that arrived unconfirmed, and is explained so"
	waitedForTurn      incident = "message waited for its connector"
	overtook           incident = "page overtook something less urgent"
	withdrawnFromQueue incident = "message withdrawn while it waited"
	pastQuota          incident = "resend refused for the quota"
	waitedThroughStall incident = "request waited through a stall"
	lapsed             incident = "alert's lease ran out"
	superseded         incident = "notice gave way to the next alert's page"
	silenced           incident = "page held back by a silence"
	silenceRecurred    incident = "recurring silence held an alert"
	releasedByCalendar incident = "calendar's hold ended"
	releasedInPart     incident = "held targets released"
	refired            incident = "alert fired again while it was kept open"
	blip               incident = "alert resolved within its page_after"
	copied             incident = "copy queued"
	pagedInHours       incident = "page waited for its contact's hours"
	repeated           incident = "page repeated"
	exhaustedPolicy    incident = "fallback paged after a policy's last round"
	fellBackPastCopy   incident = "fallback paged despite a copy or a shadow"
	lostPolicy         incident = "team's policy deleted under an alert"
	sideBySide         incident = "step taken beside another policy"
	replacedOne        incident = "one person replaced by an override"
	covered            incident = "absence covered"
	reminded           incident = "reminder queued"
	shadowAcknowledged incident = "shadow acknowledged"
)

var (
	// A run injects these between its commands.
	episodes = []incident{crash, cleanStop, takeOver, leaseLapse, outage, fullDisk, clockJump, stall, receiverDown}
	// These strike single operations.
	mishaps      = []incident{lostAck, slowAck, lateAppend, failedRead, brokenRead, damagedSnapshot, receiverFails, receiverRejects, receiverHangs}
	consequences = []incident{
		lateAppendStored, lateAppendFenced, conflict, deposed, startFromSnapshot, startFromZero,
		accepted, notTaken, uncertain, breach, bundled, duplicate, gaveUp, withdrawn, handOver, stepped, passed, snoozeOver, announced,
		explainedPage, explainedSilence, doubtedPage,
		waitedForTurn, overtook, withdrawnFromQueue, pastQuota, waitedThroughStall, lapsed, superseded, silenced,
		silenceRecurred, releasedByCalendar, releasedInPart, refired, blip, copied, pagedInHours, repeated,
		exhaustedPolicy, fellBackPastCopy, lostPolicy, sideBySide, replacedOne, covered, reminded, shadowAcknowledged,
	}
)

func (s *sim) saw(what incident) {
	s.seen[what]++
	s.note("  * " + string(what))
}

func (s *sim) strikes(fault incident, odds int) bool {
	if !s.enabled[fault] || !s.oneIn(odds) {
		return false
	}
	s.saw(fault)
	return true
}

func (s *sim) inject(fault incident) {
	t := s.holder
	if !s.enabled[fault] || t == nil || t.node.crashed() || s.topology == oneServer && (fault == takeOver || fault == leaseLapse) {
		return
	}
	s.saw(fault)
	switch fault {
	case crash:
		pick(&s.driver, []*node{t.node, pick(&s.driver, s.nodes)}).crash()
	case cleanStop:
		t.end(0)
	case takeOver:
		s.takeOver(t)
	case leaseLapse:
		t.held.Store(false)
		s.within(20*time.Second, func() { t.held.CompareAndSwap(false, s.holder == t) })
	case outage:
		s.log.outages++
		s.within(time.Minute, func() { s.log.outages-- })
	case fullDisk:
		s.log.fullDisks++
		s.within(time.Minute, func() { s.log.fullDisks-- })
	case clockJump:
		skew := int64(s.upTo(maxSkew)) * pick(&s.driver, []int64{-1, 1})
		// A paused machine's clock is only ever set forward.
		if t.node.thaw.Load() == nil || skew > t.node.skew.Load() {
			t.node.jumpedAt = time.Now()
			t.node.skew.Store(skew)
		}
	case stall:
		length := pick(&s.driver, []time.Duration{s.upTo(leaseLength), leaseLength + s.upTo(leaseLength)})
		// The node must have read its clock since a jump, or it could not know of requests that are dated by it.
		if time.Since(t.node.jumpedAt) > leaseLength/4 {
			t.node.stall(length)
		}
	default:
		user := pick(&s.driver, people)
		s.unreachable[user]++
		s.at(time.Now().Add(retryFor/2+s.upTo(2*retryFor)), func() { s.unreachable[user]-- })
	}
}

// takeOver gives the lease to another node while its holder runs on.
func (s *sim) takeOver(t *term) {
	if s.topology == soundLeases {
		t.loseLease()
		t.end(time.Minute)
		return
	}
	t.vacate()
	s.at(time.Now().Add(s.upTo(time.Minute)+5*time.Second), func() {
		t.loseLease()
		t.end(time.Second)
	})
}
