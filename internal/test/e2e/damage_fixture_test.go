package e2e

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	streams      = "nats/jetstream/$G/streams/"
	logBlocks    = streams + "MUSTER_LOG/msgs/"
	intakeBlocks = streams + "MUSTER_INTAKE/msgs/"
	acceptLoss   = "MUSTER_ACCEPT_DATA_LOSS=true"
)

func (m machine) with(env ...string) machine {
	m.env = slices.Concat(m.env, env)
	return m
}

func (m machine) data(name string) string { return filepath.Join(m.dir, "muster-data", name) }

func (m machine) readData(name string) []byte { return testkit.Must(os.ReadFile(m.data(name))) }

func (m machine) writeData(name string, data []byte) {
	m.t.Helper()
	testkit.Check(m.t, os.WriteFile(m.data(name), data, 0o600))
}

func (m machine) remove(names ...string) {
	m.t.Helper()
	for _, name := range names {
		testkit.Check(m.t, os.RemoveAll(m.data(name)))
	}
}

func (m machine) removeModels() {
	m.remove("read-models.db", "read-models.db-wal", "read-models.db-shm")
}

// copied returns another machine with a copy of the data folder.
func (m machine) copied(t *testing.T) machine {
	t.Helper()
	other := newMachine(t)
	testkit.Check(t, os.CopyFS(other.data(""), os.DirFS(m.data(""))))
	return other
}

// flip changes one bit of the first place in a file that has the text.
func (m machine) flip(name, text string) {
	data := m.readData(name)
	data[bytes.Index(data, []byte(text))] ^= 1
	m.writeData(name, data)
}

// cutBefore ends a block just before the first record that has the text, which leaves every checksum sound.
func (m machine) cutBefore(name, text string) {
	data, at := m.readData(name), 0
	for target := bytes.Index(data, []byte(text)); ; {
		next := at + int(binary.LittleEndian.Uint32(data[at:])&^(1<<31))
		if next > target {
			break
		}
		at = next
	}
	m.writeData(name, data[:at])
}

// digests has one for each file in the data folder whose name matches, and that is not empty.
func (m machine) digests(pattern string) map[string]string {
	m.t.Helper()
	found, wanted := map[string]string{}, regexp.MustCompile(pattern)
	testkit.Check(m.t, fs.WalkDir(os.DirFS(m.data("")), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && wanted.MatchString(name) && len(m.readData(name)) > 0 {
			found[name] = fmt.Sprintf("%x", sha256.Sum256(m.readData(name)))
		}
		return err
	}))
	return found
}

// refused returns what a start says that must fail, without its log lines.
func (m machine) refused() string {
	m.t.Helper()
	server, refusal := m.tryServe()
	if refusal == "" {
		m.t.Fatalf("the start was not refused:\n%s", server)
	}
	return refusal
}

func (m machine) tryServe() (_ muster, refusal string) {
	m.t.Helper()
	process := m.with("MUSTER_OWNER_TOKEN="+ownerToken).start("muster", "serve", "--listen=127.0.0.1:0", "--nats-listen=127.0.0.1:0")
	if ready := process.Await(m.t, `msg=ready url=(\S+) nats=(\S+) |(?m)^muster: .*\n`); ready[1] != "" {
		return muster{process, testkit.API{TB: m.t, URL: ready[1], Token: ownerToken}, ready[2]}, ""
	}
	testkit.Equal(m.t, "the exit code", process.Wait(m.t), 1)
	return muster{}, regexp.MustCompile(`(?m)^time=.*\n`).ReplaceAllString(process.String(), "")
}

// story is what a server had accepted when it stopped.
type story struct {
	machine
	// deleted is the token of a user who was deleted, and revoked one that was revoked.
	deleted, revoked string
	alerts           int
}

// tell opens an alert, takes some access away, and opens more alerts.
func tell(m machine, server muster, more int) story {
	m.t.Helper()
	s := story{machine: m, deleted: server.User("mallory", events.RoleAdmin).Token, alerts: 1 + more}
	server.User("ana", events.RoleUser)
	token := testkit.Decode[views.Token](server.Want(http.StatusCreated, "POST /users/ana/tokens", ""))
	server.Want(http.StatusCreated, "POST /teams", `{"slug":"soc"}`)
	server.Want(http.StatusOK, "PUT /teams/soc/members/ana", "")
	server.Send(`{"summary":"The first alert","targets":["team:soc"]}`)
	server.Want(http.StatusNoContent, "DELETE /users/mallory", "")
	server.Want(http.StatusNoContent, "DELETE /teams/soc/members/ana", "")
	server.Want(http.StatusNoContent, "DELETE /users/ana/tokens/"+string(token.ID), "")
	for i := range more {
		server.Send(fmt.Sprintf(`{"summary":"Alert %d","targets":["team:soc"]}`, i))
	}
	// A list waits for the read models.
	testkit.List[views.Alert](server.API, "/alerts")
	s.revoked = token.Token
	return s
}

func (s *story) sendBatch(server muster, size int, details string) {
	s.t.Helper()
	var alerts []string
	for range size {
		s.alerts++
		alerts = append(alerts, fmt.Sprintf(`{"summary":"Batch %d","details":%q,"targets":["team:soc"]}`, s.alerts, details))
	}
	server.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(alerts, ",")+"]")
}

func told(t *testing.T, stop os.Signal) story {
	t.Helper()
	m := newMachine(t)
	server := m.serve()
	s := tell(m, server, 50)
	server.Stop(t, stop)
	return s
}

func (s story) copied(t *testing.T) story {
	t.Helper()
	s.machine = s.machine.copied(t)
	return s
}

// isWhole asks only the live state, since the read models may be damaged.
func (s story) isWhole(server muster) {
	s.t.Helper()
	testkit.Equal(s.t, "open alerts", server.openAlerts(), fmt.Sprint(s.alerts))
	server.As(s.deleted).Want(http.StatusUnauthorized, "GET /me", "")
	server.As(s.revoked).Want(http.StatusUnauthorized, "GET /me", "")
}

func (m muster) openAlerts() string {
	_, rest, _ := strings.Cut(m.Want(http.StatusOK, "GET //metrics", "").Body, "\nmuster_open_alerts ")
	return strings.Fields(rest)[0]
}

func (m muster) losses() (records []events.DataLossAccepted) {
	for _, e := range testkit.List[views.Event](m.API, "/events?type=account.data_loss_accepted") {
		records = append(records, testkit.Decode[events.DataLossAccepted](testkit.Reply{Body: string(e.Data)}))
	}
	return records
}
