package secrets

import (
	"crypto/ecdh"
	"crypto/hmac"
	"crypto/sha256"
)

// PushKey returns the private P-256 key for new Web Push subscriptions, in base64url. It follows from the first of the
// server's keys, so it is the same on every node and after a restart.
func (b *Box) PushKey() string {
	mac := hmac.New(sha256.New, b.keys[0].signing)
	for {
		// About one value in 2^32 is not a valid key. The next round hashes a longer input.
		mac.Write([]byte("push key\x00"))
		if key, err := ecdh.P256().NewPrivateKey(mac.Sum(nil)); err == nil {
			return encoding.EncodeToString(key.Bytes())
		}
	}
}

// PublicPushKey returns the public half of a key from PushKey, in base64url. It returns "" for any other text.
func PublicPushKey(private string) string {
	data, _ := encoding.DecodeString(private) // What cannot be decoded is too short for a key.
	key, err := ecdh.P256().NewPrivateKey(data)
	if err != nil {
		return ""
	}
	return encoding.EncodeToString(key.PublicKey().Bytes())
}
