// Package payload turns a body as people and programs really send it into plain UTF-8 JSON,
// within the limits. Every door reads through it.
package payload

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/muster-oncall/muster/internal/commands"
)

const (
	// MaxBytes limits a body, after decompression.
	MaxBytes    = 16 << 20
	largestPeek = 1 << 20
	deepestJSON = 64
	readTimeout = 30 * time.Second
)

var errTooLarge = commands.Refuse(commands.TooLarge, "the body is larger than the limit of 16 MiB; send it in parts")

// Read returns a request's body, decoded.
func Read(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	data, err := ReadRaw(w, r)
	if err != nil {
		return nil, err
	}
	return Decode(data, r.Header.Get("Content-Type"))
}

// ReadRaw returns a request's body as it was sent.
func ReadRaw(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if r.ContentLength == 0 {
		return nil, nil
	}
	if r.ContentLength > MaxBytes {
		return nil, errTooLarge
	}
	switch coding := strings.ToLower(r.Header.Get("Content-Encoding")); coding {
	case "", "identity", "gzip", "x-gzip":
	default:
		return nil, commands.Refuse(commands.Malformed, "the only Content-Encoding that is understood is gzip")
	}
	// A writer without deadlines, as in a test, has no slow client either.
	controller := http.NewResponseController(w)
	_ = controller.SetReadDeadline(time.Now().Add(readTimeout))
	data, err := readLimited(r.Body, int(min(r.ContentLength, 64<<10)))
	if err != nil {
		return nil, err
	}
	_ = controller.SetReadDeadline(time.Time{})
	return data, nil
}

// Peek returns a body of up to 1 MiB, decoded, and leaves it to be read again. Any other gives nothing.
func Peek(w http.ResponseWriter, r *http.Request) []byte {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(readTimeout))
	start, _ := io.ReadAll(io.LimitReader(r.Body, largestPeek)) // The next reader meets the same error.
	r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(start), r.Body))
	data, err := Decode(start, r.Header.Get("Content-Type"))
	if err != nil || len(start) == largestPeek {
		return nil
	}
	return data
}

func readLimited(from io.Reader, expected int) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, max(expected, 0)+bytes.MinRead))
	_, err := buffer.ReadFrom(io.LimitReader(from, MaxBytes+1))
	switch {
	case buffer.Len() > MaxBytes:
		return nil, errTooLarge
	case errors.Is(err, gzip.ErrChecksum):
		return nil, commands.Refuse(commands.Malformed, "the body's gzip checksum is wrong")
	case err != nil:
		return nil, commands.Refuse(commands.Malformed, "the body broke off before its end")
	}
	return buffer.Bytes(), nil
}

// Decode unzips a body, turns it into UTF-8 without a byte-order mark, and checks its depth.
func Decode(data []byte, contentType string) ([]byte, error) {
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		unzipped, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, commands.Refuse(commands.Malformed, "the body starts like gzip, but is not")
		}
		if data, err = readLimited(unzipped, len(data)); err != nil {
			return nil, err
		}
	}
	if len(data) > MaxBytes {
		return nil, errTooLarge
	}
	data = toUTF8(data, contentType)
	return data, checkDepth(data)
}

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
// it give away the wide encodings even when there is no byte-order mark.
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
	// Clients that send UTF-8 and declare their default character set are the more common kind.
	if _, params, err := mime.ParseMediaType(contentType); err == nil && params["charset"] != "" && !utf8.Valid(data) {
		if declared, err := htmlindex.Get(params["charset"]); err == nil && declared != unicode.UTF8 {
			return declared
		}
	}
	return nil
}
