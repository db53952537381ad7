package signin

import (
	"cmp"
	"strings"
)

type agentPattern struct{ mark, name string }

// The order matters, because a User-Agent header also names the browsers and systems that come later in these lists.
var (
	browsers = []agentPattern{
		{"Edg", "Edge"}, {"OPR/", "Opera"}, {"SamsungBrowser/", "Samsung Internet"}, {"Firefox/", "Firefox"}, {"FxiOS/", "Firefox"},
		{"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"},
	}
	systems = []agentPattern{
		{"Android", "Android"}, {"iPhone", "iPhone"}, {"iPad", "iPad"}, {"Windows", "Windows"}, {"CrOS", "ChromeOS"}, {"Mac OS X", "macOS"}, {"Linux", "Linux"},
	}
)

// agent returns a short name such as "Firefox on Linux", so that the User-Agent header itself stays out of the log.
func agent(header string) string {
	browser := cmp.Or(firstMatch(header, browsers), "A browser")
	if system := firstMatch(header, systems); system != "" {
		return browser + " on " + system
	}
	return browser
}

func firstMatch(header string, signs []agentPattern) string {
	for _, s := range signs {
		if strings.Contains(header, s.mark) {
			return s.name
		}
	}
	return ""
}
