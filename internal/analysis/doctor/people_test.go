package doctor_test

import (
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func changeUser(w *world.World, user, body string) {
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, user, body))
}

func TestAStakeholdersTurnIsFoundBeforeItBegins(t *testing.T) {
	w := healthy(t)
	w.People("ben")
	w.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"rotate":"2d"}]}`)
	w.SourceFrom("payments", `{"targets":["schedule:primary"]}`)
	testkit.Equal(t, "before", examine(w, "dana"), nil)
	changeUser(w, "ben", `{"role":"stakeholder"}`)
	found := examine(w, "dana")
	testkit.Equal(t, "findings", len(found), 1)
	testkit.Contains(t, found[0], "error stakeholder_on_call | ben is on call for primary from Wed 3 Mar", "muster user update ben --role responder")
}

func TestATeamOfStakeholdersIsFoundThoughAnotherTargetWorks(t *testing.T) {
	w := healthy(t)
	w.SourceFrom("payments", `{"targets":["team:soc","team:leads"]}`)
	changeUser(w, "ana", `{"role":"stakeholder"}`)
	testkit.Equal(t, "findings", examine(w, "dana"), []string{"error empty_team | #soc has only stakeholders, who are not paged | " +
		"a critical alert from payments pages only its other targets | muster team add-member soc USER"})
}

func TestASharedAddressIsNamedToThoseWhoManageBoth(t *testing.T) {
	w := healthy(t)
	changeUser(w, "dana", `{"email":"ops@example.org"}`)
	changeUser(w, "ana", `{"email":"OPS@example.org"}`)
	testkit.Contains(t, strings.Join(examine(w, "owner"), "\n"), "warning shared_email | dana has the same email address as ana", "muster user update ana --email")
	testkit.Equal(t, "for a user", examine(w, "ana"), nil)
}
