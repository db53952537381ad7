package people

import (
	"bytes"
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/muster-oncall/muster/internal/payload"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// decode returns the file as UTF-8 with plain line ends.
func (in *Import) decode(data []byte, name string) (text string, ok bool) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		in.fault(0, "this is a workbook; save it as CSV UTF-8")
		return "", false
	}
	page, err := htmlindex.Get(cmp.Or(name, "windows-1252"))
	if err != nil {
		// The web's list has no DOS code pages.
		if page, _ = ianaindex.IANA.Encoding(name); page == nil {
			in.fault(0, "%s is not an encoding; name one like windows-1250, macintosh or shift_jis", quote(name))
			return "", false
		}
	}
	if data = payload.Text(data); !utf8.Valid(data) {
		line := lineAt(data, bytes.IndexRune(data, utf8.RuneError))
		if name == "" && bytes.ContainsFunc(data, func(r rune) bool { return r > unicode.MaxASCII && r != utf8.RuneError }) {
			in.fault(line, "this is not UTF-8, though other parts of the file look like it; save the file as CSV UTF-8, or give its --encoding")
			return "", false
		} else if name == "" {
			in.warn(line, "the file is not UTF-8, so it was read as %s; if names look wrong, give its --encoding", charmap.Windows1252)
		}
		// These decoders replace what they cannot read, and do not fail.
		data, _ = page.NewDecoder().Bytes(data)
	}
	if at := bytes.IndexAny(data, "\ufffd\x00"); at >= 0 {
		in.fault(lineAt(data, at), "a character cannot be read; save the file as CSV UTF-8, or give its --encoding")
		return "", false
	}
	return lineEnds.Replace(string(data)), true
}

func lineAt(data []byte, offset int) int {
	return 1 + strings.Count(lineEnds.Replace(string(data[:offset])), "\n")
}
