package summary

import "strings"

var lookAlikes = strings.NewReplacer("`", "\u02cb", "<", "\u02c2")

// InlineCode marks each line as code, for a chat service that reads Slack's markup, in which nothing can be escaped.
// A backtick would end the code, and < starts a mention or a link even inside code. Each becomes a modifier letter that looks like it.
func InlineCode(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, "`"+lookAlikes.Replace(line)+"`")
		}
	}
	return Lines(lines...)
}
