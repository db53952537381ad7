package compatibility

import (
	"flag"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const (
	repository     = "../../.."
	namesFile      = "testdata/names.txt"
	unreleasedFile = "testdata/unreleased-names.txt"
	ownerToken     = "the-owners-token-for-tests"
	operatorToken  = "the-operators-token-for-tests"
)

var update = flag.Bool("update", false, "write the names that are not released yet to "+unreleasedFile)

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

func readNames(file string) []string {
	return strings.FieldsFunc(string(testkit.Must(os.ReadFile(file))), func(r rune) bool { return r == '\n' || r == '\r' })
}

func TestNoReleasedNameIsGone(t *testing.T) {
	present := slices.Concat(goNames(t), commandNames(t), servedNames(t))
	slices.Sort(present)
	present = slices.Compact(present)
	released := readNames(namesFile)
	if gone := without(released, present); len(gone) > 0 {
		t.Fatalf("programs may rely on these, so they must stay:\n%s", strings.Join(gone, "\n"))
	}
	added := without(present, released)
	if *update {
		testkit.Check(t, os.WriteFile(unreleasedFile, []byte(strings.Join(added, "\n")+"\n"), 0o600))
	}
	listed := readNames(unreleasedFile)
	if changed := slices.Concat(without(added, listed), without(listed, added)); len(changed) > 0 {
		t.Errorf("these names are new, or are gone before their release; if that is intended, run this test with -update:\n%s", strings.Join(changed, "\n"))
	}
}
