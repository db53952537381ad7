package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// checkEmails reports each email address that several users share. Only a reader who manages those users sees the finding.
func (c *checker) checkEmails() {
	for user := range c.State.Users.After("") {
		if c.State.Emails.In(user.EmailDigest).Len() < 2 {
			continue
		}
		holders := slices.DeleteFunc(commands.UsersWithEmail(c.State, user.EmailDigest), func(u *projections.User) bool {
			return !c.Access.SeesUser(u.ID) || c.Access.RequireManages(u) != nil
		})
		if len(holders) < 2 || holders[0] != user {
			continue
		}
		var others []string
		for _, holder := range holders[1:] {
			others = append(others, holder.Username)
		}
		c.report(Finding{
			Code: SharedEmail, Level: Warning, Subject: c.Target(holders[1].ID.Target()),
			Text: fmt.Sprintf("%s has the same email address as %s", user.Username, strings.Join(others, ", ")),
			Cost: "their email pages go to the same inbox, and only " + user.Username + " can rely on signing in with that address",
			Fix:  "muster user update " + others[0] + " --email ADDRESS",
		})
	}
}
