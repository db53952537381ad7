package people

import (
	"regexp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
)

var (
	exponent   = regexp.MustCompile(`^\+?\d([.,]\d+)?[eE]\+?\d+$`)
	difference = regexp.MustCompile(`^-\d+$`)
	bareNumber = regexp.MustCompile(`^[1-9][\d,.' ]*$`)
)

// phoneFault says what a spreadsheet has done to a number. A guess would page a stranger.
func phoneFault(cell string) string {
	const remedy = "format the column as text, and write it like +14155550123"
	switch {
	case exponent.MatchString(cell):
		return "was turned into a number with an exponent, which drops digits; " + remedy
	case difference.MatchString(cell):
		return "was calculated as a subtraction; " + remedy
	case bareNumber.MatchString(cell):
		return "does not say its country: a spreadsheet drops a leading + or 0; " + remedy
	}
	return ""
}

// HasPhones reports whether any row gives a number.
func (in *Import) HasPhones() bool {
	return slices.ContainsFunc(in.Config.Users, func(user config.User) bool { return len(user.Contacts) > 0 })
}

// KeepPhones lists the numbers that people have already beside their new one, which would otherwise take the place of the first.
func (in *Import) KeepPhones(present []config.User) {
	contacts := map[string][]config.Contact{}
	for _, user := range present {
		contacts[user.Username] = user.Contacts
	}
	for i, user := range in.Config.Users {
		if len(user.Contacts) == 0 {
			continue
		}
		number, _ := commands.StoredAddress(events.ChannelSMS, user.Contacts[0].Address)
		for _, old := range contacts[user.Username] {
			if old.Channel == events.ChannelSMS && old.Address != number {
				in.Config.Users[i].Contacts = append(in.Config.Users[i].Contacts, config.Contact{Channel: old.Channel, Address: old.Address})
			}
		}
	}
}
