package authz_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

var baseRoles = append(authz.BaseRoles(), events.RoleOwner)

// table is the roles table: a column for each of stakeholder, guest, responder, user, admin and owner.
var table = []struct {
	may         string
	permissions []events.Permission
	cells       string
	// overOwned marks the rows that a team role gives over what the team owns.
	overOwned bool
}{
	{"edit their own profile and contacts", []events.Permission{authz.ProfileWrite, authz.TeamLeave}, "yyyyyy", false},
	{"subscribe to what they can see", []events.Permission{authz.AlertsSubscribe}, "y-yyyy", true},
	{"view reports", []events.Permission{authz.ReportsRead}, "-yyyyy", true},
	{"view resources and act on alerts", []events.Permission{authz.ResourcesRead, authz.AlertsRead, authz.AlertsWrite}, "--yyyy", true},
	{"view teams and users", []events.Permission{authz.TeamsRead, authz.UsersRead, authz.TeamJoin}, "--yyyy", false},
	{"put themselves on a schedule", []events.Permission{authz.OwnOverridesWrite}, "--yyyy", true},
	{"edit resources, and override for anyone", []events.Permission{authz.ResourcesWrite, authz.OverridesWrite}, "---yyy", true},
	{"manage teams, users, roles, connectors and ownership", []events.Permission{
		authz.TeamCreate, authz.TeamUpdate, authz.TeamDelete, authz.TeamsWrite, authz.UsersWrite, authz.RolesWrite,
		authz.ConnectorsWrite, authz.OwnershipWrite, authz.AuditRead,
	}, "----yy", false},
	{"change account settings", []events.Permission{authz.AccountWrite}, "-----y", false},
}

func column(role events.Role) int { return slices.Index(baseRoles, role) }

func withRole(t *testing.T, base events.Role) (w *world.World, name string) {
	t.Helper()
	if w, name = world.New(t), string(base); base != events.RoleOwner {
		w.User(name, base)
	}
	return w, name
}

func TestEveryCellOutsideAnyTeam(t *testing.T) {
	var covered []events.Permission
	for _, row := range table {
		covered = append(covered, row.permissions...)
		for i, base := range baseRoles {
			w, name := withRole(t, base)
			for _, permission := range row.permissions {
				testkit.Equal(t, name+" may "+row.may, authz.Of(w.State, w.UserID(name)).Can(permission), row.cells[i] == 'y')
			}
		}
	}
	testkit.Equal(t, "permissions in the table", slices.Sorted(slices.Values(covered)), slices.Sorted(slices.Values(authz.All())))
}

func TestEveryCellInATeam(t *testing.T) {
	for _, visibility := range []events.Visibility{events.Public, events.Private} {
		for _, base := range baseRoles {
			for _, role := range append(authz.TeamRoles(), "") {
				t.Run(fmt.Sprint(visibility, "/", base, "/", cmp.Or(role, "outsider")), func(t *testing.T) { checkInTeam(t, visibility, base, role) })
			}
		}
	}
}

func checkInTeam(t *testing.T, visibility events.Visibility, base, role events.Role) {
	w, name := withRole(t, base)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateTeam(commands.NewTeam{Slug: "soc", Join: new(false), TeamFields: commands.TeamFields{Visibility: visibility}}))
	})
	w.Source("prom", commands.SourceFields{Owners: []string{"soc"}})
	admin, public := column(base) >= column(events.RoleAdmin), visibility == events.Public
	if role != "" {
		err := w.Try(w.As("owner"), func(tx *commands.Tx) error {
			return world.Err2(tx.PutMember("soc", name, commands.MemberFields{Role: role}))
		})
		tooLow := public && column(role) < min(column(base), column(events.RoleAdmin))
		tooHigh := base == events.RoleStakeholder && role != base
		if testkit.Equal(t, "the role is refused", err != nil, tooLow || tooHigh); err != nil {
			testkit.Contains(t, err.Error(), "use one of "+string(authz.DefaultTeamRole(base)))
			return
		}
	}
	access, team := authz.Of(w.State, w.UserID(name)), w.State.Teams.Find("soc")
	over := access.PermissionsOver(events.ResourceID(w.State.Sources.Find("prom").ID))
	for _, row := range table {
		byBase, byRole := row.cells[column(base)] == 'y', role != "" && row.cells[column(role)] == 'y'
		for _, permission := range row.permissions {
			testkit.Equal(t, "throughout the account, may "+row.may, access.Can(permission), byBase)
			want := row.overOwned && base != events.RoleStakeholder && (byRole || byBase && (public || admin))
			testkit.Equal(t, "over the team's source, may "+row.may, slices.Contains(over, permission), want)
		}
	}
	for _, permission := range []events.Permission{authz.TeamUpdate, authz.TeamsWrite} {
		t.Run(string(permission), func(t *testing.T) {
			testkit.Equal(t, "in the team, has "+string(permission), access.RequireIn(team, permission) == nil, admin || role == events.RoleAdmin)
		})
	}
}

func TestPermissionTableInTheDocsMatchesTheCode(t *testing.T) {
	var want strings.Builder
	for _, definition := range authz.Definitions() {
		fmt.Fprintf(&want, "| `%s` | %s%s |", definition.Name, definition.Allows, map[bool]string{true: " (reserved)"}[definition.Reserved])
		for _, base := range baseRoles {
			want.WriteString(map[bool]string{true: " yes |", false: " |"}[slices.Contains(authz.PermissionsOf(base), definition.Name)])
		}
		want.WriteString("\n")
	}
	if docs := string(testkit.Must(os.ReadFile("../docs/access.md"))); !strings.Contains(docs, "--- |\n"+want.String()+"\n") {
		t.Errorf("docs/access.md should have these rows:\n%s", &want)
	}
}
