// Package payload turns request bodies, as people and programs really send them, into plain
// UTF-8 JSON within the size limits. Every transport reads bodies through it.
package payload

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
)

const (
	// MaxBytes limits a body, after decompression.
	MaxBytes   = 16 << 20
	smallBytes = 1 << 20
	maxDepth   = 64
	// maxValues limits a whole body, and maxMembers one object or list in it.
	maxValues   = 1_500_000
	maxMembers  = 200_000
	readTimeout = 30 * time.Second
)

// ErrTooLarge is the refusal of a body past MaxBytes.
var ErrTooLarge = commands.Refuse(commands.TooLarge, "the body is larger than the limit of 16 MiB; send it in parts")

var errTooManyValues = commands.Refuse(commands.TooLarge,
	"the JSON is past the limit of %d values, or of %d in one object or list; send it in parts", maxValues, maxMembers)

// ReadSmall returns a body of up to 1 MiB as it was sent. It returns nil for a larger body, which needs a [Budget], and on an error.
func ReadSmall(w http.ResponseWriter, r *http.Request) []byte {
	data, err := readUpTo(w, r, smallBytes+1, nil)
	if err != nil || len(data) > smallBytes {
		return nil
	}
	return data
}

// readUpTo adds to what has been read of a body, until it has the given size or the body ends.
func readUpTo(w http.ResponseWriter, r *http.Request, size int, read []byte) ([]byte, error) {
	if r.ContentLength == 0 {
		return nil, nil
	}
	if r.ContentLength > MaxBytes {
		return nil, ErrTooLarge
	}
	switch coding := strings.ToLower(r.Header.Get("Content-Encoding")); coding {
	case "", "identity", "gzip", "x-gzip":
	default:
		return nil, commands.Refuse(commands.Malformed, "the only Content-Encoding that is understood is gzip")
	}
	// Errors from SetReadDeadline are ignored: a writer without deadlines, as in a test, has no slow client either.
	controller := http.NewResponseController(w)
	_ = controller.SetReadDeadline(time.Now().Add(readTimeout))
	expected := max(min(int(r.ContentLength), size)-len(read), 0)
	rest := io.LimitReader(r.Body, int64(size-len(read)))
	data, err := readLimited(rest, slices.Grow(read, expected+bytes.MinRead))
	if err != nil {
		return nil, err
	}
	_ = controller.SetReadDeadline(time.Time{})
	return data, nil
}

// Peek returns a body of up to 1 MiB, decoded, and leaves it to be read again. It returns nil for a larger or invalid body.
func Peek(w http.ResponseWriter, r *http.Request) []byte {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(readTimeout))
	start, _ := io.ReadAll(io.LimitReader(r.Body, smallBytes+1)) // The next reader gets the same error.
	r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(start), r.Body))
	if exceeds(start, smallBytes) {
		return nil
	}
	data, err := Decode(start, r.Header.Get("Content-Type"))
	if err != nil {
		return nil
	}
	return data
}

func readLimited(from io.Reader, start []byte) ([]byte, error) {
	buffer := bytes.NewBuffer(start)
	_, err := buffer.ReadFrom(io.LimitReader(from, MaxBytes+1))
	switch {
	case buffer.Len() > MaxBytes:
		return nil, ErrTooLarge
	case errors.Is(err, gzip.ErrChecksum):
		return nil, commands.Refuse(commands.Malformed, "the body's gzip checksum is wrong")
	case err != nil:
		return nil, commands.Refuse(commands.Malformed, "the body broke off before its end")
	}
	return buffer.Bytes(), nil
}

func isZipped(data []byte) bool { return bytes.HasPrefix(data, []byte{0x1f, 0x8b}) }

// Decode unzips a body, turns it into UTF-8 without a byte-order mark, and checks its shape.
func Decode(data []byte, contentType string) ([]byte, error) {
	if isZipped(data) {
		unzipped, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, commands.Refuse(commands.Malformed, "the body starts like gzip, but is not")
		}
		data, err = readLimited(unzipped, make([]byte, 0, len(data)+bytes.MinRead))
		if err != nil {
			return nil, err
		}
	}
	if len(data) > MaxBytes {
		return nil, ErrTooLarge
	}
	data = toUTF8(data, contentType)
	return data, checkShape(data)
}
