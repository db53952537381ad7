package signin

import (
	"cmp"
	"strings"
)

type sign struct{ mark, name string }

// Each claims to be those after it too, so the order matters.
var (
	browsers = []sign{
		{"Edg", "Edge"}, {"OPR/", "Opera"}, {"SamsungBrowser/", "Samsung Internet"}, {"Firefox/", "Firefox"}, {"FxiOS/", "Firefox"},
		{"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"},
	}
	systems = []sign{
		{"Android", "Android"}, {"iPhone", "iPhone"}, {"iPad", "iPad"}, {"Windows", "Windows"}, {"CrOS", "ChromeOS"}, {"Mac OS X", "macOS"}, {"Linux", "Linux"},
	}
)

// agent names a browser well enough for its user to know it. The header itself stays out of the log.
func agent(header string) string {
	browser := cmp.Or(firstSign(header, browsers), "A browser")
	if system := firstSign(header, systems); system != "" {
		return browser + " on " + system
	}
	return browser
}

func firstSign(header string, signs []sign) string {
	for _, s := range signs {
		if strings.Contains(header, s.mark) {
			return s.name
		}
	}
	return ""
}
