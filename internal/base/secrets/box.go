// Package secrets encrypts ("seals") what the log must not hold in plain text, and generates and hashes credentials.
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
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// ErrWrongKey means that a value was sealed with another key.
var ErrWrongKey = errors.New("the secret key is not the one that this data was sealed with")

var encoding = base64.RawURLEncoding

// Box seals and signs with the first of the server's keys, and opens and verifies with any. It is safe for concurrent use.
type Box struct{ keys []key }

type key struct {
	// id prefixes each sealed value, to tell which key it needs.
	id      string
	cipher  cipher.AEAD
	signing []byte
}

// NewBox derives separate keys for sealing and for signing from each of the server's keys.
func NewBox(first string, others ...string) (*Box, error) {
	b := &Box{}
	for _, text := range append([]string{first}, others...) {
		derived, err := hkdf.Key(sha256.New, []byte(text), nil, "muster keys v1", 32+32+3)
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
		b.keys = append(b.keys, key{id: encoding.EncodeToString(derived[64:]), cipher: aead, signing: derived[32:64]})
	}
	return b, nil
}

// KeyIDs returns the keys' IDs, in order. An ID reveals nothing about its key.
func (b *Box) KeyIDs() (ids []string) {
	for _, k := range b.keys {
		ids = append(ids, k.id)
	}
	return ids
}

// Seal encrypts the text. Empty text stays empty.
func (b *Box) Seal(text string) events.Sealed {
	if text == "" {
		return ""
	}
	current := b.keys[0]
	ciphertext := current.cipher.Seal(nil, nil, []byte(text), nil)
	return events.Sealed(current.id + "." + encoding.EncodeToString(ciphertext))
}

// Open decrypts what Seal returned.
func (b *Box) Open(sealed events.Sealed) (string, error) {
	if sealed == "" {
		return "", nil
	}
	id, body, _ := strings.Cut(string(sealed), ".")
	data, err := encoding.DecodeString(body)
	if err != nil {
		return "", ErrWrongKey
	}
	for _, k := range b.keys {
		if k.id != id {
			continue
		}
		if text, err := k.cipher.Open(nil, nil, data, nil); err == nil {
			return string(text), nil
		}
	}
	return "", ErrWrongKey
}

// Stale reports whether a value was sealed with another key than the first.
func (b *Box) Stale(sealed events.Sealed) bool {
	return sealed != "" && !strings.HasPrefix(string(sealed), b.keys[0].id+".")
}

// Sign returns a URL-safe signature of the text. The purpose keeps one kind of link from being used as another kind.
func (b *Box) Sign(purpose, text string) string { return b.keys[0].sign(purpose, text) }

func (k key) sign(purpose, text string) string {
	mac := hmac.New(sha256.New, k.signing)
	mac.Write([]byte(purpose + "\x00" + text))
	return encoding.EncodeToString(mac.Sum(nil)[:18])
}

// Digest returns a keyed hash for finding equal texts. Without the key, nobody can test guesses against it. Empty text stays empty.
func (b *Box) Digest(text string) events.Hash {
	if text == "" {
		return ""
	}
	return events.Hash(b.Sign("digest", text))
}

// Verify reports whether one of the keys gives this signature.
func (b *Box) Verify(purpose, text, signature string) bool {
	return slices.ContainsFunc(b.keys, func(k key) bool { return hmac.Equal([]byte(k.sign(purpose, text)), []byte(signature)) })
}
