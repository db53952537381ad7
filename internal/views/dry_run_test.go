package views_test

import (
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
)

func TestDryRunNamesALostCustomRoleAndListsNoRoleChange(t *testing.T) {
	w := world.SOC(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateRole, `{"slug":"editor","permissions":["reports:read"]}`))
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember("soc", "ben", world.FromJSON[commands.MemberFields](w, `{"custom_roles":["editor"]}`)))
	})

	before := w.Lookup("owner")
	var run views.DryRun
	w.Do(func(tx *commands.Tx) error {
		err := tx.UpdateAccount(world.FromJSON[commands.AccountChanges](w, `{"team_mode":"routing_only"}`))
		run = views.For{Lookup: tx.Lookup, Before: &before, Vault: w.Env.Vault}.DryRun(nil, tx.Events(), w.Env.Routing)
		return err
	})

	testkit.Equal(t, "role changes", run.RoleChanges, []views.RoleChange{})
	testkit.Contains(t, fmt.Sprint(run.Losses), "ben loses the role editor in #soc")
}
