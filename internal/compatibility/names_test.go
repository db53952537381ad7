package compatibility

import (
	"flag"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/testkit"
)

const (
	repository    = "../.."
	namesFile     = "testdata/names.txt"
	ownerToken    = "the-owners-token-for-tests"
	operatorToken = "the-operators-token-for-tests"
)

var update = flag.Bool("update", false, "add the new names to "+namesFile)

var loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}

func serve(t *testing.T, config server.Config) (*server.Server, testkit.API) {
	t.Helper()
	config.Listen, config.NATSListen, config.OwnerToken, config.OperatorToken = "127.0.0.1:0", "127.0.0.1:0", ownerToken, operatorToken
	config.Logger = testkit.Quiet()
	running, err := server.Start(t.Context(), config)
	testkit.Check(t, err)
	t.Cleanup(running.Close)
	return running, testkit.API{TB: t, URL: running.URL, Token: ownerToken}
}

func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, found := slices.BinarySearch(others, name)
		return found
	})
}

func TestNoReleasedNameIsGone(t *testing.T) {
	present := slices.Concat(goNames(t), commandNames(t), servedNames(t))
	slices.Sort(present)
	present = slices.Compact(present)
	released := strings.FieldsFunc(string(testkit.Must(os.ReadFile(namesFile))), func(r rune) bool { return r == '\n' || r == '\r' })
	if gone := without(released, present); len(gone) > 0 {
		t.Fatalf("programs may rely on these, so they must stay:\n%s", strings.Join(gone, "\n"))
	}
	if added := without(present, released); *update {
		testkit.Check(t, os.WriteFile(namesFile, []byte(strings.Join(present, "\n")+"\n"), 0o600))
	} else if len(added) > 0 {
		t.Errorf("if these are to be kept for good, run this test with -update:\n%s", strings.Join(added, "\n"))
	}
}
