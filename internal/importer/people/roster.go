package people

import (
	"cmp"
	"fmt"
	"maps"
	"net/mail"
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
)

var spreadsheetError = regexp.MustCompile(`^(#(NAME\?|N/A|REF!|VALUE!|ERROR!|DIV/0!|NUM!|NULL!)|#{3,})$`)

// roster gathers rows into users and teams.
type roster struct {
	*Import
	Options
	// users and teams are indexes into Config, by username and by slug.
	users, teams map[string]int
	// usernames are by email address, and slugs by the name of a team that exists, both in lower case.
	usernames, slugs map[string][]string
	// spellings has the first way in which each new team was written.
	spellings map[string]string
	members   map[[2]string]bool
}

func newRoster(in *Import, options Options) *roster {
	return &roster{
		Import: in, Options: options, users: map[string]int{}, teams: map[string]int{}, spellings: map[string]string{}, members: map[[2]string]bool{},
		usernames: inverted(options.Emails), slugs: inverted(options.TeamNames),
	}
}

func inverted(values map[string]string) map[string][]string {
	keys := map[string][]string{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		value := strings.ToLower(values[key])
		keys[value] = append(keys[value], key)
	}
	return keys
}

func (r *roster) add(row row) {
	for _, c := range slices.Sorted(maps.Keys(row.cells)) {
		if spreadsheetError.MatchString(row.cells[c]) {
			r.fault(row.line, "%s: %s is a spreadsheet's error; format the column as text, and type the value again", c, row.cells[c])
			delete(row.cells, c)
		}
	}
	if why := phoneFault(row.cells[phone]); why != "" {
		r.fault(row.line, "phone: the value %s", why)
		delete(row.cells, phone)
	}
	name := r.username(row)
	if name == "" {
		return
	}
	if _, met := r.users[name]; !met {
		r.users[name] = len(r.Config.Users)
		r.lines[fmt.Sprintf("users[%d]", r.users[name])] = row.line
		r.Config.Users = append(r.Config.Users, config.User{Username: name})
	}
	r.setUserFields(r.users[name], row)
	for _, team := range r.teamsIn(row.cells[teams]) {
		r.join(row.line, team, name)
	}
}

// username reports an error and returns "" if there is none that is valid.
func (r *roster) username(row row) string {
	if given := row.cells[username]; given != "" {
		return strings.ToLower(given)
	}
	parsed, err := mail.ParseAddress(row.cells[email])
	if row.cells[email] == "" {
		r.fault(row.line, "the row has neither a username nor an email; fill one in, or remove the row")
		return ""
	} else if err != nil {
		r.fault(row.line, "email: is not an email address; write one like ana@example.org")
		return ""
	}
	address := strings.ToLower(parsed.Address)
	name := address[:strings.LastIndex(address, "@")]
	holders := r.usernames[address]
	switch {
	case len(holders) == 1:
		return holders[0]
	case len(holders) > 1:
		r.fault(row.line, "the email is that of %s; give the row a username", strings.Join(holders, " and "))
		return ""
	case r.Emails[name] != "":
		r.fault(row.line, "the email gives the username %s, and that user has another address; give the row a username, the same if it is the same person",
			quote(name))
		return ""
	}
	return name
}

// setUserFields fills a user's fields from one of their rows, which must agree with the others.
func (r *roster) setUserFields(index int, row row) {
	user := &r.Config.Users[index]
	agreed := func(c column, field, before, now string) string {
		path := fmt.Sprintf("users[%d].%s", index, field)
		if before == "" && now != "" {
			r.lines[path] = row.line
		} else if now != "" && !strings.EqualFold(before, now) {
			r.fault(row.line, "%s: differs from the one that %s has on line %d; make them agree, or give two people two usernames", c, quote(user.Username),
				r.lines[path])
		}
		return cmp.Or(before, now)
	}
	text := func(c column, field string, into *commands.Clearable, now string) {
		if value := agreed(c, field, into.Text, now); value != "" {
			*into = commands.Given(value)
		}
	}
	name := cmp.Or(row.cells[fullName], row.cells[firstName]+" "+row.cells[lastName])
	text(fullName, "name", &user.Name, strings.Join(strings.Fields(name), " "))
	text(email, "email", &user.Email, row.cells[email])
	text(timeZone, "time_zone", &user.TimeZone, row.cells[timeZone])
	user.Role = events.Role(agreed(role, "role", string(user.Role), strings.ToLower(row.cells[role])))
	var before string
	if len(user.Contacts) > 0 {
		before = user.Contacts[0].Address
	}
	if number := agreed(phone, "contacts", before, row.cells[phone]); number != "" {
		user.Contacts = []config.Contact{{Channel: events.ChannelSMS, Address: number}}
	}
}
