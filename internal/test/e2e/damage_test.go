package e2e

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	firstBlock = logBlocks + "1.blk"
	// A restore begins with a purge, which starts a new block.
	restoredBlock = logBlocks + "2.blk"
)

func TestFlippedBitRefusesEveryStartAndNothingChangesTheFolder(t *testing.T) {
	t.Parallel()
	s := told(t, os.Kill)
	s.run(0, "muster", "backup", "good.backup")
	s.flip(firstBlock, "The first alert")
	before := s.digests("")
	refusal := s.refused()
	testkit.Contains(t, refusal, "lost at least 1 commit", "1.blk has", "1 new alert", "kept as they were found", "muster restore", "--accept-data-loss")
	testkit.Equal(t, "the second refusal", s.refused(), refusal)
	for _, command := range [][]string{{"verify"}, {"backup", "bad.backup"}, {"rebuild"}, {"sign-in-link"}} {
		testkit.Contains(t, s.run(1, "muster", command...), "lost at least 1 commit")
	}
	testkit.Contains(t, s.run(1, "muster", "restore", "good.backup"), "already holds data")
	testkit.Equal(t, "the files", s.digests(""), before)

	server := s.with(acceptLoss).serve()
	s.alerts--
	s.isWhole(server)
	testkit.Equal(t, "alerts in the record", server.losses()[0].Alerts, 1)
	evidence := s.digests(`^loss-.*/MUSTER_LOG/msgs/1.blk`)
	testkit.Equal(t, "copies of the block", len(evidence), 1)
	for _, digest := range evidence {
		testkit.Equal(t, "the evidence", digest, before[firstBlock])
	}
	s.run(0, "muster", "verify")
	server.Stop(t, os.Kill)
	s.isWhole(s.serve())
}

func TestVerifyAndBackupChangeNothingInASoundFolder(t *testing.T) {
	t.Parallel()
	for _, stop := range []os.Signal{os.Kill, syscall.SIGTERM} {
		s := told(t, stop)
		before := s.digests("")
		testkit.Contains(t, s.run(0, "muster", "verify"), "the read models agree")
		s.run(0, "muster", "backup", "file")
		testkit.Equal(t, "the files", s.digests(""), before)
	}
}

func TestCutEndIsShownByEachWitnessAlone(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	whole := tell(m, server, 2)
	// These are enough events for a snapshot at the stop.
	whole.sendBatch(server, 600, "")
	server.Stop(t, syscall.SIGTERM)
	witnesses := map[string][]string{
		"the witness file": {"log.witness"}, "the read models": {"read-models.db"},
		"the snapshot": {streams + "OBJ_MUSTER_SNAPSHOTS"}, "JetStream's index": {logBlocks + "index.db"},
	}
	for left := range witnesses {
		t.Run(left, func(t *testing.T) {
			s := whole.copied(t)
			for name, files := range witnesses {
				if name != left {
					s.remove(files...)
				}
			}
			s.cutBefore(firstBlock, "The first alert")
			refusal := s.refused()
			testkit.Contains(t, refusal, "the log has lost at least")
			testkit.Contains(t, s.run(1, "muster", "rebuild"), "the log has lost at least")
			testkit.Equal(t, "the second refusal", s.refused(), refusal)
		})
	}
}

func TestAcceptedLossTakesAccessAwayAgainAndCountsOnce(t *testing.T) {
	t.Parallel()
	s := told(t, os.Kill)
	s.cutBefore(firstBlock, "The first alert")
	testkit.Contains(t, s.refused(), "51 new alerts", "the user mallory was deleted", "ana was removed from #soc", "a token was revoked")

	flagged := s.with(acceptLoss)
	server := flagged.serve()
	server.As(s.deleted).Want(http.StatusUnauthorized, "GET /me", "")
	testkit.Lacks(t, server.Want(http.StatusOK, "GET /teams/soc/members", "").Body, `"ana"`)
	testkit.Contains(t, server.String(), "a token was revoked", "remove --accept-data-loss now")
	testkit.Lacks(t, server.String(), "mallory")
	testkit.Equal(t, "alerts in the record", server.losses()[0].Alerts, 51)
	server.Send(`{"summary":"After the loss","targets":["team:soc"]}`)
	server.Stop(t, os.Kill)

	s.cutBefore(restoredBlock, "After the loss")
	for range 2 {
		testkit.Contains(t, flagged.refused(), "was set before this loss")
	}
	s.refused()
	testkit.Equal(t, "records", len(flagged.serve().losses()), 2)
}

func TestHoleIsMendedWithWhatTheReadModelsKnow(t *testing.T) {
	t.Parallel()
	whole := told(t, os.Kill)
	t.Run("a deletion", func(t *testing.T) {
		s := whole.copied(t)
		s.flip(firstBlock, "user.deleted")
		testkit.Contains(t, s.refused(), "the user mallory was deleted")
		s.isWhole(s.with(acceptLoss).serve())
	})
	t.Run("a team that later events need", func(t *testing.T) {
		s := whole.copied(t)
		s.flip(firstBlock, "team.created")
		s.isWhole(s.with(acceptLoss).serve())
	})
	t.Run("that team, and no read models", func(t *testing.T) {
		s := whole.copied(t)
		s.flip(firstBlock, "team.created")
		s.removeModels()
		testkit.Contains(t, s.refused(), "do not know all that was lost")
		server := s.with(acceptLoss).serve()
		server.As(s.deleted).Want(http.StatusUnauthorized, "GET /me", "")
		testkit.Contains(t, server.String(), "check who has access")
		testkit.Lacks(t, server.Want(http.StatusOK, "GET /events?limit=1000", "").Body, "team.member_added")
		s.run(0, "muster", "verify")
	})
	t.Run("the first commit", func(t *testing.T) {
		s := whole.copied(t)
		s.flip(firstBlock, "account.created")
		testkit.Equal(t, "open alerts", s.with(acceptLoss).serve().openAlerts(), fmt.Sprint(s.alerts))
		testkit.Contains(t, s.run(0, "muster", "sign-in-link"), "/sign-in")
	})
}

func TestBlockThatIsCutBeforeTheSnapshotIsMissed(t *testing.T) {
	t.Parallel()
	s := longStory(t, syscall.SIGTERM)
	s.cutBefore(firstBlock, "The first alert")
	testkit.Contains(t, s.refused(), "the user mallory was deleted")
}

func TestCommitThatLacksOnePartIsLostWhole(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	whole := tell(m, server, 0)
	// These are few enough for one commit, and too large for one message.
	whole.sendBatch(server, 150, strings.Repeat("x", 10_000))
	server.Send(`{"summary":"After the batch","targets":["team:soc"]}`)
	testkit.List[views.Alert](server.API, "/alerts?q=after")
	server.Stop(t, os.Kill)
	testkit.Contains(t, string(m.readData(firstBlock)), "Muster-Part: 2")
	for _, inPart := range []string{`"Batch 2"`, `"Batch 150"`} {
		s := whole.copied(t)
		s.flip(firstBlock, inPart)
		testkit.Contains(t, s.refused(), "150 new alerts")
		s.alerts = 2
		s.isWhole(s.with(acceptLoss).serve())
	}
}

func TestLogThatIsGoneIsNotTakenForAFirstStart(t *testing.T) {
	t.Parallel()
	s := told(t, syscall.SIGTERM)
	s.remove("nats", "log.witness")
	for range 2 {
		testkit.Contains(t, s.refused(), "The account default lacks commit", "and all before it")
	}
	testkit.Equal(t, "records", s.with(acceptLoss).serve().losses(), []events.DataLossAccepted{{Accounts: []events.AccountSlug{"default"}}})
}

func TestWhatIsNoLossStillStarts(t *testing.T) {
	t.Parallel()
	whole := told(t, os.Kill)
	for name, change := range map[string]func(story){
		"a copy":                         func(story) {},
		"a folder from the last release": func(s story) { s.remove("log.witness") },
		"no read models":                 func(s story) { s.removeModels() },
		"a damaged witness":              func(s story) { s.flip("log.witness", "default") },
		"a torn witness":                 func(s story) { s.writeData("log.witness", s.readData("log.witness")[:300]) },
		"a write that a crash broke off": func(s story) {
			s.writeData(firstBlock, append(s.readData(firstBlock), s.readData(firstBlock)[:100]...))
		},
		"sectors that were never filled": func(s story) { s.writeData(firstBlock, append(s.readData(firstBlock), make([]byte, 4096)...)) },
		"another log's read models": func(s story) {
			other := newMachine(s.t)
			server := other.serve()
			tell(other, server, 70)
			server.Stop(s.t, syscall.SIGTERM)
			s.removeModels()
			s.writeData("read-models.db", other.readData("read-models.db"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := whole.copied(t)
			change(s)
			s.isWhole(s.serve())
		})
	}
}

func TestOlderBackupAndOlderDatabaseAreNoLoss(t *testing.T) {
	t.Parallel()
	s := told(t, syscall.SIGTERM)
	s.run(0, "muster", "backup", "older.backup")
	olderModels := s.readData("read-models.db")
	server := s.serve()
	server.Send(`{"summary":"Later","targets":["team:soc"]}`)
	server.Stop(t, syscall.SIGTERM)

	s.writeData("read-models.db", olderModels)
	server = s.serve()
	testkit.Equal(t, "later alerts", len(testkit.List[views.Alert](server.API, "/alerts?q=later")), 1)
	server.Stop(t, syscall.SIGTERM)

	s.remove("nats")
	s.removeModels()
	s.run(0, "muster", "restore", "older.backup")
	cut := s.copied(t)
	s.isWhole(s.serve())
	cut.writeData(restoredBlock, nil)
	testkit.Contains(t, cut.refused(), "the log has lost")
}

func TestDamagedIntakeIsRefusedAndItsOtherMessagesStillCount(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	server.Source(`{"slug":"prom","targets":["user:owner"]}`)
	server.Stop(t, syscall.SIGTERM)
	// This leaves what a kill does: messages that were acknowledged, and not processed.
	store := testkit.Must(broker.Embed(m.data("nats"), broker.Port{}, testkit.Quiet()))
	for _, summary := range []string{"Before", "Damaged", "After"} {
		testkit.Must(store.JetStream.Publish(t.Context(), "muster.alerts.default.prom", []byte(`{"summary":"`+summary+`"}`)))
	}
	store.Close()
	m.flip(intakeBlocks+"1.blk", "Damaged")
	testkit.Contains(t, m.refused(), "MUSTER_INTAKE", "published over NATS")

	server = m.with(acceptLoss).serve()
	triggered := testkit.Feed(t, server.natsURL, ownerToken, "alert.triggered")
	key := server.Source(`{"slug":"later","targets":["user:owner"]}`)
	testkit.Must(testkit.ConnectNATS(t, server.natsURL, key).Request("muster.alerts.default.later", []byte(`{"summary":"Later"}`), testkit.Patience))
	for server.openAlerts() != "3" {
		testkit.Receive(t, triggered, "the alerts")
	}
	testkit.Equal(t, "records", server.losses(), []events.DataLossAccepted{{Intake: true}})
}

func TestIntakeThatIsCutIsRefusedAndGivesNoSequenceOutTwice(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	key := server.Source(`{"slug":"prom","targets":["user:owner"]}`)
	publish := func(summary string) {
		triggered := testkit.Feed(t, server.natsURL, ownerToken, "alert.triggered")
		testkit.Must(testkit.ConnectNATS(t, server.natsURL, key).Request("muster.alerts.default.prom", []byte(`{"summary":"`+summary+`"}`), testkit.Patience))
		testkit.Receive(t, triggered, summary)
	}
	publish("Taken")
	server.Stop(t, os.Kill)
	m.remove(intakeBlocks)
	testkit.Check(t, os.Mkdir(m.data(intakeBlocks), 0o700))
	m.writeData(intakeBlocks+"1.blk", nil)
	testkit.Contains(t, m.refused(), "the intake has lost 1 message")

	server = m.with(acceptLoss).serve()
	publish("Later")
}

func TestBlockThatIsMissingFromTheMiddleOfTheIntakeIsRefused(t *testing.T) {
	t.Parallel()
	f := newFlooded(t, 0)
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"quota":1}`)
	conn, _ := f.connect(f.key)
	testkit.Check(t, conn.Publish(floodSubject, []byte(`{"summary":"Message 0"}`)))
	f.receiver.Expect(t, "ana page Message 0")
	// These wait for the quota. Each fills a block.
	for i := 1; i <= 3; i++ {
		testkit.Check(t, conn.Publish(floodSubject, fmt.Appendf(nil, `{"summary":"Message %d"}%s`, i, strings.Repeat(" ", 8<<20))))
	}
	testkit.Must(conn.Request(floodSubject, []byte("{}"), testkit.Patience))
	f.Stop(t, syscall.SIGTERM)
	// A start gives the quota anew.
	sound := f.machine.copied(t).serve()
	f.receiver.Expect(t, "ana page Message 1")
	sound.Stop(t, syscall.SIGTERM)

	for name := range f.machine.digests(`MUSTER_INTAKE/.*blk`) {
		if bytes.Contains(f.machine.readData(name), []byte("Message 2")) {
			f.machine.remove(name)
		}
	}
	before := f.machine.digests("")
	testkit.Contains(t, f.machine.refused(), "the intake has lost 1 message", floodSubject+" had 1 message")
	testkit.Equal(t, "the files", f.machine.digests(""), before)

	f.muster = f.machine.with(acceptLoss).serve()
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"quota":0}`)
	f.receiver.Expect(t, "ana page Message 1", "ana page Message 3")
}

func TestRunningServerGivesNoBackupOfDamagedFiles(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	tell(m, server, 1)
	m.flip(firstBlock, "The first alert")
	before := m.digests(`MUSTER_LOG/.*blk`)
	testkit.Contains(t, m.run(1, "muster", "verify"), "the log has lost data")
	testkit.Contains(t, m.run(1, "muster", "backup", "file"), "the log has lost data")
	testkit.Equal(t, "the blocks", m.digests(`MUSTER_LOG/.*blk`), before)
	server.Await(t, `1.blk has \d+ damaged bytes`)
}

func TestExternalNATSThatComesBackWithLessIsRefused(t *testing.T) {
	t.Parallel()
	disk := newMachine(t)
	external := testkit.NATS(t, disk.data("nats"), -1)
	address, _ := external.Addr().(*net.TCPAddr)
	m := newMachine(t, "MUSTER_NATS="+external.ClientURL())
	server := m.serve()
	testkit.Contains(t, server.String(), "sync_interval: always")
	s := tell(m, server, 5)
	server.Stop(t, syscall.SIGTERM)
	external.Shutdown()
	external.WaitForShutdown()
	disk.cutBefore(firstBlock, "The first alert")
	disk.remove(logBlocks + "index.db")
	testkit.NATS(t, disk.data("nats"), address.Port)

	refusal := m.refused()
	testkit.Contains(t, refusal, "6 new alerts", "the user mallory was deleted", "Muster has changed nothing")
	testkit.Equal(t, "the second refusal", m.refused(), refusal)
	testkit.Contains(t, m.run(1, "muster", "verify"), "the user mallory was deleted")
	otherNode := m.copied(t).with("MUSTER_NATS=" + address.String())
	server = m.with(acceptLoss).serve()
	server.As(s.deleted).Want(http.StatusUnauthorized, "GET /me", "")
	testkit.Equal(t, "records on a node with an old folder", len(otherNode.serve().losses()), 1)
}

func TestRunningNodeNoticesThatNATSHasComeBackWithLess(t *testing.T) {
	t.Parallel()
	for name, logToo := range map[string]bool{"only the leases": false, "the log too": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			disk := newMachine(t)
			external := testkit.NATS(t, disk.data("nats"), -1)
			address, _ := external.Addr().(*net.TCPAddr)
			p := paged{machine: newMachine(t, "MUSTER_NATS="+external.ClientURL()), receiver: testkit.NewReceiver(t)}
			p.muster = p.serve()
			p.Team("soc", p.receiver, "ana")
			p.User("mallory", events.RoleUser)
			external.Shutdown()
			external.WaitForShutdown()
			disk.remove(streams+"MUSTER_LEASES/msgs", logBlocks+"index.db")
			if logToo {
				disk.cutBefore(firstBlock, "mallory")
			}
			testkit.NATS(t, disk.data("nats"), address.Port)
			if logToo {
				p.Await(t, `has lost commit \d+`)
				return
			}
			p.Await(t, `(?s)come back with less.*msg=leading`)
			p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
			p.receiver.Expect(t, "ana page Disk full")
		})
	}
}

func TestAcceptedLossDemotesAgainAndNamesAllElseThatIsLost(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	server := m.serve()
	server.Team("soc", testkit.NewReceiver(t), "ana")
	server.User("eve", events.RoleAdmin)
	server.Source(`{"slug":"app","targets":["user:owner"]}`)
	server.Send(`{"summary":"The first alert","targets":["user:owner"]}`)
	server.Want(http.StatusOK, "PATCH /users/eve", `{"role":"guest"}`)
	server.Want(http.StatusOK, "PATCH /users/ana", `{"role":"admin"}`)
	server.Want(http.StatusNoContent, "DELETE /users/ana/contacts/"+string(testkit.List[views.Contact](server.API, "/users/ana/contacts")[0].ID), "")
	server.Want(http.StatusOK, "PATCH /sources/app", `{"targets":["team:soc"]}`)
	testkit.List[views.Alert](server.API, "/alerts")
	server.Stop(t, os.Kill)
	m.cutBefore(firstBlock, "The first alert")

	server = m.with(acceptLoss).serve()
	roles := []events.Role{testkit.Get[views.User](server.API, "/users/eve").Role, testkit.Get[views.User](server.API, "/users/ana").Role}
	testkit.Equal(t, "roles", roles, []events.Role{events.RoleGuest, events.RoleUser})
	testkit.Equal(t, "contacts", testkit.List[views.Contact](server.API, "/users/ana/contacts"), nil)
	testkit.Contains(t, server.String(), "the user ana was changed", "source.updated for app")
	testkit.Equal(t, "reports", len(m.digests(`report.txt`)), 1)
	for name := range m.digests(`report.txt`) {
		testkit.Contains(t, string(m.readData(name)), `"The first alert"`)
	}
}
