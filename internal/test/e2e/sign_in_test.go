package e2e

import (
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestSignInLinkNeedsOnlyTheDataFolder(t *testing.T) {
	const link = "https://muster.test/sign-in/link/muster_default_"
	m := newMachine(t, "MUSTER_PUBLIC_URL=https://muster.test")
	testkit.Contains(t, m.run(1, "muster", "sign-in-link"), "there is no log in")
	server := m.serve()
	server.Await(t, "Sign in as the owner.*"+link)

	m.env = m.env[:len(m.env)-1]
	testkit.Contains(t, m.run(0, "muster", "sign-in-link"), "signs the owner in once", link)
	testkit.Contains(t, m.run(1, "muster", "sign-in-link", "nobody"), "no such user")
	server.Stop(t, syscall.SIGTERM)
	testkit.Contains(t, m.run(0, "muster", "sign-in-link", "owner"), "The server is stopped", link)
	testkit.Contains(t, m.run(1, "muster", "sign-in-link", "--account=other"), "no such account")
	testkit.Contains(t, m.run(0, "muster", "verify"), "the log is complete")
}
