// Package secrets seals what the log must not hold in clear, and makes and hashes credentials.
package secrets

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// ErrWrongKey means that a value was sealed with another key.
var ErrWrongKey = errors.New("the secret key is not the one that this data was sealed with")

var encoding = base64.RawURLEncoding

// Box seals and signs with the server's key. It is safe for concurrent use.
type Box struct {
	// id prefixes each sealed value, to tell which key it needs.
	id      string
	cipher  cipher.AEAD
	signing []byte
}

// NewBox derives separate keys for sealing and for signing from the server's key.
func NewBox(key string) (*Box, error) {
	derived, err := hkdf.Key(sha256.New, []byte(key), nil, "muster keys v1", 32+32+3)
	if err != nil {
		return nil, fmt.Errorf("derive keys: %w", err)
	}
	block, err := aes.NewCipher(derived[:32])
	if err != nil {
		return nil, fmt.Errorf("derive keys: %w", err)
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, fmt.Errorf("derive keys: %w", err)
	}
	return &Box{id: encoding.EncodeToString(derived[64:]), cipher: aead, signing: derived[32:64]}, nil
}

// Seal encrypts the text. Empty text stays empty.
func (b *Box) Seal(text string) events.Sealed {
	if text == "" {
		return ""
	}
	return events.Sealed(b.id + "." + encoding.EncodeToString(b.cipher.Seal(nil, nil, []byte(text), nil)))
}

// Open decrypts what Seal returned.
func (b *Box) Open(sealed events.Sealed) (string, error) {
	if sealed == "" {
		return "", nil
	}
	id, body, _ := strings.Cut(string(sealed), ".")
	data, err := encoding.DecodeString(body)
	if err != nil || id != b.id {
		return "", ErrWrongKey
	}
	text, err := b.cipher.Open(data[:0], nil, data, nil)
	if err != nil {
		return "", ErrWrongKey
	}
	return string(text), nil
}

// Sign returns a URL-safe signature of the text. The purpose keeps one kind of link from passing as another.
func (b *Box) Sign(purpose, text string) string {
	mac := hmac.New(sha256.New, b.signing)
	mac.Write([]byte(purpose + "\x00" + text))
	return encoding.EncodeToString(mac.Sum(nil)[:18])
}

// Digest returns a value by which equal texts can be found, and from which nobody without the key can
// guess them. Empty text stays empty.
func (b *Box) Digest(text string) events.Hash {
	if text == "" {
		return ""
	}
	return events.Hash(b.Sign("digest", text))
}

// Verify reports whether Sign would give this signature.
func (b *Box) Verify(purpose, text, signature string) bool {
	return hmac.Equal([]byte(b.Sign(purpose, text)), []byte(signature))
}
