package payload

import (
	"bytes"
	"mime"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text returns a file's text as UTF-8 without a byte-order mark, however an editor saved it.
func Text(data []byte) []byte { return toUTF8(data, "") }

func toUTF8(data []byte, contentType string) []byte {
	if from := encodingOf(data, contentType); from != nil {
		// These decoders replace what they cannot read, and do not fail.
		data, _ = from.NewDecoder().Bytes(data)
	}
	// Old Windows tools end a file with Ctrl-Z, and C programs with NUL.
	return bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a\x00")
}

// encodingOf returns nil for UTF-8. JSON starts with an ASCII character, so the zero bytes around
// it reveal the wide encodings even when there is no byte-order mark.
func encodingOf(data []byte, contentType string) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case len(data) < 2 || starts("\ufeff"):
		return nil
	case starts("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe\x00\x00") || bytes.HasPrefix(data[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff") || data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe") || data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	// Valid UTF-8 overrides the declared charset, because many clients send UTF-8 and declare their platform's default.
	if _, params, err := mime.ParseMediaType(contentType); err == nil && params["charset"] != "" && !utf8.Valid(data) {
		if declared, err := htmlindex.Get(params["charset"]); err == nil && declared != unicode.UTF8 {
			return declared
		}
	}
	return nil
}

// FirstInvalidUTF8 returns the offset of the first byte that is not UTF-8, or -1.
func FirstInvalidUTF8(data []byte) int {
	if utf8.Valid(data) {
		return -1
	}
	offset := 0
	for {
		r, size := utf8.DecodeRune(data[offset:])
		if r == utf8.RuneError && size == 1 {
			return offset
		}
		offset += size
	}
}

// GuessCodePage decodes a file that is not UTF-8 as Windows-1252. It reports false if parts of
// the file are UTF-8, because mixed encodings cannot be decoded reliably.
func GuessCodePage(data []byte) (text []byte, ok bool) {
	if bytes.ContainsFunc(data, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		return nil, false
	}
	return decodeInvalidBytes(data), true
}

// decodeInvalidBytes decodes the bytes that are not UTF-8 as Windows-1252.
func decodeInvalidBytes(data []byte) []byte {
	text := make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text = utf8.AppendRune(text, r)
		data = data[size:]
	}
	return text
}
