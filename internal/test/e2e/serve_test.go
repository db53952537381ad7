package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestSecondServerOrTakenPortGetsOneLineThatSaysWhatToDo(t *testing.T) {
	m := newMachine(t)
	m.serve()
	taken := testkit.Listen(t).Addr().String()
	for advice, args := range map[string][]string{
		"stop it first, or choose another folder with --data": {"serve", "--listen=127.0.0.1:0", "--nats-listen=off"},
		"choose another with --listen":                        {"serve", "--data=other", "--listen=" + taken, "--nats-listen=off"},
		"choose another with --nats-listen":                   {"serve", "--data=other", "--listen=127.0.0.1:0", "--nats-listen=" + taken},
		"stop it, rebuild, and start it again":                {"rebuild"},
		"there is no log in typo":                             {"rebuild", "--data=typo"},
	} {
		output := m.run(1, "muster", args...)
		testkit.Contains(t, output, advice)
		testkit.Equal(t, "lines", strings.Count(output, "\n"), 1)
	}
}

func TestSIGTERMLetsAnAttemptFinishSoThatItIsNotRepeated(t *testing.T) {
	m, receiver := newMachine(t), testkit.NewReceiver(t)
	server := m.serve()
	server.Team("soc", receiver, "ana")
	release := make(chan struct{})
	receiver.Answer("/ana", func(http.ResponseWriter, *http.Request) { <-release })
	id := server.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	receiver.Expect(t, "ana page Disk full")
	http.DefaultClient.CloseIdleConnections()
	go func() {
		server.Await(t, "msg=stopping")
		close(release)
	}()
	testkit.Equal(t, "exit code", server.Stop(t, syscall.SIGTERM), 0)

	server = m.serve()
	server.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	receiver.Expect(t, "ana resolved Disk full")
}

func TestReadModelsComeBackTheSameAndPageNobody(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) {
		m := newMachine(t)
		readModelsComeBack(t, m, func() { testkit.Check(t, os.Remove(filepath.Join(m.dir, "muster-data", "read-models.db"))) })
	})
	t.Run("postgres", func(t *testing.T) {
		database := testkit.Postgres(t)
		readModelsComeBack(t, newMachine(t, "MUSTER_POSTGRES="+database), func() {
			testkit.Exec(t, database, "DO $$ DECLARE s text := current_schema(); BEGIN EXECUTE 'DROP SCHEMA ' || s || ' CASCADE; CREATE SCHEMA ' || s; END $$")
		})
	})
}

func readModelsComeBack(t *testing.T, m machine, remove func()) {
	t.Helper()
	receiver, server := testkit.NewReceiver(t), m.serve()
	server.Team("soc", receiver, "ana", "ben")
	resolved := server.Send(`{"summary":"Resolved","targets":["team:soc"]}`)
	open := server.Send(`{"summary":"Open","targets":["user:ana"]}`)
	receiver.Expect(t, "ana page Resolved", "ben page Resolved", "ana page Open")
	server.Want(http.StatusOK, "POST /alerts/"+resolved+"/resolve", "")
	receiver.Expect(t, "ana resolved Resolved", "ben resolved Resolved")

	restart := func(meanwhile func()) (answers []string) {
		http.DefaultClient.CloseIdleConnections()
		testkit.Equal(t, "exit code", server.Stop(t, syscall.SIGTERM), 0)
		meanwhile()
		server = m.serve()
		for _, path := range []string{"/alerts", "/alerts?team=soc", "/deliveries", "/alerts/" + open + "/deliveries", "/events", "/teams/soc/members?at=2999-01-01"} {
			answers = append(answers, server.Want(http.StatusOK, "GET "+path, "").Body)
		}
		return answers
	}
	want := restart(func() {})
	testkit.Contains(t, strings.Join(want, ""), `"summary":"Resolved"`, `"state":"delivered"`, `"joined_at"`)
	testkit.Equal(t, "answers after a deletion", restart(remove), want)
	testkit.Equal(t, "answers after a rebuild", restart(func() { testkit.Contains(t, m.run(0, "muster", "rebuild"), "] 100%", "Rebuilt") }), want)

	server.Send(`{"summary":"Next","targets":["user:ben"]}`)
	receiver.Expect(t, "ben page Next")
}
