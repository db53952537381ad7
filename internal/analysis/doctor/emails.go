package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// checkEmails reports each address that several users have, to those who manage them.
func (e *exam) checkEmails() {
	for user := range e.State.Users.After("") {
		if e.State.Emails.In(user.EmailDigest).Len() < 2 {
			continue
		}
		holders := slices.DeleteFunc(commands.HoldersOf(e.State, user.EmailDigest), func(u *projections.User) bool {
			return !e.Access.SeesUser(u.ID) || e.Access.RequireManages(u) != nil
		})
		if len(holders) < 2 || holders[0] != user {
			continue
		}
		var others []string
		for _, holder := range holders[1:] {
			others = append(others, holder.Username)
		}
		e.report(Finding{
			Code: SharedEmail, Level: Warning, Subject: e.Target(holders[1].ID.Target()),
			Text: fmt.Sprintf("%s has the same mail address as %s", user.Username, strings.Join(others, ", ")),
			Cost: "pages by mail go to one inbox, and only " + user.Username + " can rely on signing in with it",
			Fix:  "muster user update " + others[0] + " --email ADDRESS",
		})
	}
}
