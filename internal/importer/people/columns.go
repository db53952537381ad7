package people

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// column is what a column holds, as messages call it.
type column string

const (
	username  column = "username"
	fullName  column = "name"
	firstName column = "first name"
	lastName  column = "last name"
	email     column = "email"
	role      column = "role"
	teams     column = "teams"
	phone     column = "phone"
	timeZone  column = "time zone"
)

var synonyms = map[column][]string{
	username:  {"username", "user", "login", "loginname", "handle", "uid", "samaccountname"},
	fullName:  {"name", "fullname", "displayname", "realname"},
	firstName: {"firstname", "first", "givenname", "forename"},
	lastName:  {"lastname", "last", "surname", "familyname"},
	email:     {"email", "mail", "emailaddress", "mailaddress", "workemail", "primaryemail"},
	role:      {"role", "baserole", "userrole", "accountrole"},
	teams:     {"teams", "team", "teamname", "teamnames", "groups", "group"},
	phone:     {"phone", "phonenumber", "telephone", "tel", "mobile", "mobilephone", "mobilenumber", "cell", "cellphone", "sms"},
	timeZone:  {"timezone", "tz", "zone"},
}

// columnFor goes by a heading's letters alone, so "E-Mail *" and "Team 2" are known. It returns "" for any other.
func columnFor(heading string) column {
	letters := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
	for c, names := range synonyms {
		if slices.Contains(names, letters) {
			return c
		}
	}
	return ""
}

// columns says what each heading stands for, and warns of those that mean nothing here.
func (in *Import) columns(line int, headings []string) []column {
	var all []column
	var unknown []string
	for _, heading := range headings {
		c := columnFor(heading)
		if c == "" && heading != "" {
			unknown = append(unknown, quote(heading))
		}
		if first := slices.Index(all, c); first >= 0 && c != "" && c != teams {
			in.fault(line, "both %s and %s could be the %s; rename or remove one", quote(headings[first]), quote(heading), c)
			c = ""
		}
		all = append(all, c)
	}
	if len(unknown) > 0 {
		in.warn(line, "columns that were not read: %s; the known ones are username, name, first name, last name, email, role, teams, phone and time zone",
			strings.Join(unknown, ", "))
	}
	return all
}

// cleanCell removes invisible characters, and the ="…" or ' that keeps a spreadsheet from calculating it.
func cleanCell(cell string) string {
	cell = strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\u200b', r == '\ufeff', r == '\u2060', r == '\u00ad', unicode.Is(unicode.Bidi_Control, r):
			return -1
		case unicode.Is(unicode.Zs, r):
			return ' '
		}
		return r
	}, norm.NFC.String(cell)))
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		return strings.TrimSuffix(inner, `"`)
	}
	if strings.HasPrefix(cell, "'+") || strings.HasPrefix(cell, "'0") {
		return cell[1:]
	}
	return cell
}
