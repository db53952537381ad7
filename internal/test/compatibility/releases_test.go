package compatibility

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const releases, backupFile, answersFile = "testdata/releases", "muster.backup", "answers.jsonl"

type answer struct {
	Path string          `json:"path"`
	Body json.RawMessage `json:"body"`
}

// settings allow no address on loopback, so a restored server dials none of the backup's contacts.
func settings(t *testing.T, release string) server.Config {
	return server.Config{Storage: server.Storage{DataDir: t.TempDir()}, SecretKeyFile: filepath.Join(release, "test.key"), PublicURL: "http://muster.test"}
}

func typesLacking(t *testing.T, file []byte) (lacking []events.Type) {
	t.Helper()
	_, zipped, _ := bytes.Cut(file, []byte("\n"))
	reader := testkit.Must(gzip.NewReader(bytes.NewReader(zipped)))
	reader.Multistream(false)
	var commits bytes.Buffer
	testkit.Must(commits.ReadFrom(reader))
	for _, typ := range events.Types() {
		if !bytes.Contains(commits.Bytes(), []byte(`"type":"`+typ+`","version"`)) {
			lacking = append(lacking, typ)
		}
	}
	return lacking
}

// forPeople matches the fields whose wording may change.
var forPeople = regexp.MustCompile(`\.warnings?(\.\d+)?$`)

func TestEveryReleasesBackupRestoresAndGivesItsAnswers(t *testing.T) {
	folders := testkit.Must(filepath.Glob(releases + "/*"))
	if len(folders) == 0 {
		t.Fatal("there is no release in " + releases)
	}
	for _, dir := range folders {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			config, file := settings(t, dir), testkit.Must(os.ReadFile(filepath.Join(dir, backupFile)))
			testkit.Must(server.Offline{Storage: config.Storage, Logger: testkit.Quiet()}.Restore(t.Context(), bytes.NewReader(file), config.SecretKeyFile,
				func(string) backup.Progress { return func(uint64, uint64) {} }))
			running, api := serve(t, config)
			for line := range strings.Lines(string(testkit.Must(os.ReadFile(filepath.Join(dir, answersFile))))) {
				want := testkit.Decode[answer](testkit.Reply{Body: line})
				got := leaves("", []byte(api.Want(http.StatusOK, "GET "+want.Path, "").Body))
				// A later version may add to an answer.
				for at, value := range leaves("", want.Body) {
					if got[at] != value && !forPeople.MatchString(at) {
						t.Errorf("%s has %s = %s, and had %s", want.Path, at, got[at], value)
					}
				}
			}
			signedIn := testkit.NewVisitor(t, running.URL).Get("/sign-in").Submit("username", "owner", "password", testkit.VisitorPassword)
			testkit.Equal(t, "signing in with the stored password", signedIn.Status, http.StatusSeeOther)
			reports := testkit.Get[[]backup.Report](api.As(operatorToken), "/"+server.VerifyPath)
			testkit.Equal(t, "verify finds a problem", slices.ContainsFunc(reports, func(r backup.Report) bool { return len(r.Problems) > 0 }), false)
		})
	}
}
