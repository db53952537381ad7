package people

import (
	"regexp"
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
