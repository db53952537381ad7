package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestMigratingPageEndsInAPage(t *testing.T) {
	t.Parallel()
	_, receiver := follow(t, "migrating.md")
	receiver.Expect(t, "ana page Replica is behind")
}

func (m machine) write(name, content string) {
	m.t.Helper()
	testkit.Check(m.t, os.WriteFile(filepath.Join(m.dir, name), []byte(content), 0o600))
}

func TestImportedAlertmanagerAppliesAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken, "HOOK=https://example.org/a", "EQUIPE_OPS_2_WEBHOOK_URL_2=https://example.org/b")
	m.write("am.yml", string(testkit.Must(os.ReadFile(filepath.Join(repository, "internal/importer/alertmanager/testdata/channels.yml")))))
	testkit.Contains(t, m.run(1, "muster", "import", "alertmanager", "am.yml", "-o", "./am.yml"), "different files")
	output := m.run(0, "muster", "import", "alertmanager", "am.yml", "-o", "muster.yaml", "--env-file", "secrets.env")
	written := string(testkit.Must(os.ReadFile(filepath.Join(m.dir, "muster.yaml"))))
	testkit.Contains(t, written, "#   line 5: templates", "${EQUIPE_OPS_SLACK_URL}")
	testkit.Lacks(t, output+written, "SECRET")
	testkit.Equal(t, "mode", testkit.Must(os.Stat(filepath.Join(m.dir, "secrets.env"))).Mode().Perm(), 0o600)
	m.serve()
	m.run(0, "sh", "-ec", ". ./secrets.env; muster apply -f muster.yaml; muster plan -f muster.yaml --check")
}

func TestImportedUsersAreMergedOrAllFaultsListed(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken)
	server := m.serve()
	m.write("before.yaml", `
users:
  - {username: ana, name: Ana, email: a.n@example.org, role: responder, contacts: [{channel: sms, address: "+14155550199"}]}
  - {username: cy}
teams:
  - {slug: soc, name: Security, description: Kept, members: [{user: ana, role: admin}, cy]}
`)
	m.run(0, "muster", "apply", "-f", "before.yaml")
	before := m.run(0, "muster", "export")

	m.write("bad.csv", "email,role,phone,tz,team\nben@example.org,boss,,,soc\ndi@example.org,,1.41556E+10\ned@example.org,,0171 555,Madrid\nfay@example.org\n")
	testkit.Contains(t, m.run(1, "muster", "import", "users", "bad.csv"),
		`bad.csv:2: role: "boss"`, "bad.csv:3: phone: the value was turned", "bad.csv:4: time zone:", "nothing was changed")
	m.write("people.csv", "email,phone,teams\na.n@example.org,+1 415 555 0123,Security;Data Platform\nben@example.org,,Security\n")
	testkit.Contains(t, m.run(0, "muster", "import", "users", "people.csv", "--dry-run"), "ben")
	testkit.Equal(t, "the account", m.run(0, "muster", "export"), before)

	m.run(0, "muster", "import", "users", "people.csv")
	testkit.Contains(t, m.run(0, "muster", "export"),
		"name: Ana", "role: admin", "+14155550199", "+14155550123", "description: Kept", "role: responder", "- ben", "- cy", "name: Data Platform")
	log := server.Want(200, "GET /events?limit=1000", "").Body
	m.run(0, "muster", "import", "users", "people.csv")
	testkit.Equal(t, "the log after a second run", server.Want(200, "GET /events?limit=1000", "").Body, log)
}
