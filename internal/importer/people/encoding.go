package people

import (
	"bytes"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// decode returns the file as UTF-8 with plain line ends.
func (in *Import) decode(data []byte, name string) (text string, ok bool) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		in.fault(0, "this is a workbook; save it as CSV UTF-8")
		return "", false
	}
	page := codePage(name)
	if page == nil && name != "" {
		in.fault(0, "%s is not an encoding; name one like windows-1250, macintosh or shift_jis", quote(name))
		return "", false
	}
	data = payload.Text(data)
	stray := payload.FirstInvalidUTF8(data)
	switch {
	case stray < 0:
	case page != nil:
		data, _ = page.NewDecoder().Bytes(data) // It replaces what it cannot read, and does not fail.
	default:
		line := lineAt(data, stray)
		data, ok = payload.GuessCodePage(data)
		if !ok {
			in.fault(line, "this is not UTF-8, though other parts of the file look like it; save the file as CSV UTF-8, or give its --encoding")
			return "", false
		}
		in.warn(line, "the file is not UTF-8, so it was read as Windows 1252; if names look wrong, give its --encoding")
	}
	if at := bytes.IndexAny(data, "\ufffd\x00"); at >= 0 {
		in.fault(lineAt(data, at), "a character cannot be read; save the file as CSV UTF-8, or give its --encoding")
		return "", false
	}
	return lineEnds.Replace(string(data)), true
}

// codePage returns nil for a name that it does not know.
func codePage(name string) encoding.Encoding {
	if page, err := htmlindex.Get(name); err == nil {
		return page
	}
	// The web's list has no DOS code pages.
	page, _ := ianaindex.IANA.Encoding(name)
	return page
}

func lineAt(data []byte, offset int) int {
	return 1 + strings.Count(lineEnds.Replace(string(data[:offset])), "\n")
}
