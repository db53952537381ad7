package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"runtime"
	"strings"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

const (
	saltBytes     = 16
	keyBytes      = 32
	costFormat    = "$argon2id$v=19$m=%d,t=%d,p=%d$"
	maxHashing    = 4
	hasherTimeout = 5 * time.Second
)

var errBusy = commands.Refuse(commands.Unavailable, "Too many people are signing in. Try again in a moment.")

// cost is stored with each hash, so that the default cost can be raised later.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

var defaultCost = cost{memoryKiB: 19 << 10, passes: 2, lanes: 1}

// hasher is a semaphore that limits concurrent hashing, to leave half of the cores for paging.
type hasher chan struct{}

func newHasher() hasher { return make(hasher, min(max(runtime.GOMAXPROCS(0)/2, 1), maxHashing)) }

func (h hasher) derive(ctx context.Context, password string, salt []byte, c cost) (events.Hash, error) {
	ctx, cancel := context.WithTimeout(ctx, hasherTimeout)
	defer cancel()
	select {
	case h <- struct{}{}:
		defer func() { <-h }()
	case <-ctx.Done():
		return "", errBusy
	}
	// Keyboards differ in how they compose the same letter.
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, c.passes, c.memoryKiB, c.lanes, keyBytes)
	encode := base64.RawStdEncoding.EncodeToString
	return events.Hash(fmt.Sprintf(costFormat, c.memoryKiB, c.passes, c.lanes) + encode(salt) + "$" + encode(key)), nil
}

// hash checks a new password, and returns what is stored of it.
func (h hasher) hash(ctx context.Context, password string) (events.Hash, error) {
	if err := commands.CheckPassword(password); err != nil {
		return "", err
	}
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // It never fails.
	return h.derive(ctx, password, salt, defaultCost)
}

// verify returns mismatch unless the password is the stored one. It takes the same time if no password is stored.
func (h hasher) verify(ctx context.Context, password string, stored events.Hash, mismatch error) error {
	c, salt := parseHash(stored)
	derived, err := h.derive(ctx, password, salt, c)
	if err == nil && subtle.ConstantTimeCompare([]byte(derived), []byte(stored)) != 1 {
		return mismatch
	}
	return err
}

func parseHash(stored events.Hash) (c cost, salt []byte) {
	var rest string
	if _, err := fmt.Sscanf(string(stored), costFormat+"%s", &c.memoryKiB, &c.passes, &c.lanes, &rest); err != nil {
		return defaultCost, make([]byte, saltBytes)
	}
	encoded, _, _ := strings.Cut(rest, "$")
	salt, _ = base64.RawStdEncoding.DecodeString(encoded) // A damaged salt matches no password.
	return c, salt
}
