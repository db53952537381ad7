package cli

import (
	"testing"

	"github.com/spf13/cobra"
)

// A command with a --url of its own would ignore MUSTER_URL, and call another server.
func TestNoCommandHidesTheFlagsThatFindTheServer(t *testing.T) {
	var check func(group, cmd *cobra.Command)
	check = func(group, cmd *cobra.Command) {
		for _, name := range []string{"url", "data"} {
			if own, common := cmd.Flags().Lookup(name), group.PersistentFlags().Lookup(name); own != nil && common != nil && own != common {
				t.Errorf("%s has a --%s of its own", cmd.CommandPath(), name)
			}
		}
		for _, child := range cmd.Commands() {
			check(group, child)
		}
	}
	for _, group := range newRoot(&app{}).Commands() {
		check(group, group)
	}
}
