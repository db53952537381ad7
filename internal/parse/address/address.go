// Package address checks URLs, email addresses and phone numbers as people write them.
//
// An error's text follows the name of a field, as in "address: is not a URL". It never repeats the address, which may be a secret.
package address

import (
	"errors"
	"fmt"
	"net/mail"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
)

const (
	maxURLLength   = 4096
	maxEmailLength = 254
)

var e164 = regexp.MustCompile(`^\+[1-9]\d{5,14}$`)

// IsURL reports whether an address is meant as a URL, valid or not.
func IsURL(given string) bool { return strings.Contains(given, "://") }

// URL checks the form of an HTTP URL. The notifier checks where it leads when it connects.
func URL(given string) (*url.URL, error) {
	if len(given) > maxURLLength {
		return nil, fmt.Errorf("has %d bytes, and the limit is %d", len(given), maxURLLength)
	}
	parsed, err := url.Parse(given)
	isHTTP := err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https")
	if !isHTTP || parsed.Hostname() == "" || events.Clean(given) != given {
		return nil, errors.New("is not a URL that starts with http:// or https:// and names a host")
	}
	if port := parsed.Port(); port != "" {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return nil, errors.New("has a port above 65535")
		}
	}
	return parsed, nil
}

// Email returns the bare address, without a display name.
func Email(given string) (string, error) {
	parsed, err := mail.ParseAddress(given)
	if err == nil {
		// An address that needs its quotes cannot be stored without them.
		_, err = mail.ParseAddress(parsed.Address)
	}
	if err != nil || len(parsed.Address) > maxEmailLength || events.Clean(given) != given {
		return "", errors.New("is not an email address; write one like ana@example.org")
	}
	return parsed.Address, nil
}

// Phone returns a number in E.164 form. It ignores the spaces and punctuation that people write, and the invisible marks that address books add.
func Phone(given string) (string, error) {
	number := strings.TrimPrefix(given, "tel:")
	number = strings.Replace(number, "(0)", "", 1)
	number = strings.Map(dropSeparator, number)
	if rest, ok := strings.CutPrefix(number, "00"); ok {
		number = "+" + rest
	}
	if !e164.MatchString(number) {
		return "", errors.New("is not a phone number with its country's code; write one like +14155550123")
	}
	return number, nil
}

func dropSeparator(r rune) rune {
	if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || strings.ContainsRune("()./", r) {
		return -1
	}
	return r
}
