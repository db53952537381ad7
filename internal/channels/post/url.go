package post

import "github.com/muster-oncall/muster/internal/parse/address"

// ParseURL is the ParseAddress of a channel whose addresses are URLs.
func ParseURL(given string) (string, error) {
	_, err := address.URL(given)
	return given, err
}
