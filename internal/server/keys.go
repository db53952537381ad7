package server

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// loadKey reads the secret key. It makes one only for a log that is still empty: a new key
// beside old data would be useless, and would hide that the real one is missing.
func loadKey(config Config, logIsEmpty bool) (*secrets.Box, error) {
	path := config.keyPath(config.SecretKeyFile)
	box, err := readKey(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return box, err
	}
	if !logIsEmpty {
		return nil, fmt.Errorf("the log holds sealed data, but the secret key %s is missing; put it back, or name it with --secret-key-file", path)
	}
	// Of nodes that share the file and start together, the first one wins.
	if err := safefile.Create(path, safefile.Bytes([]byte(secrets.NewKey()+"\n"))); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot save a new secret key (%w); choose another place with --secret-key-file", err)
	}
	return readKey(path)
}

func (s Storage) keyPath(given string) string {
	return cmp.Or(given, filepath.Join(s.DataDir, secretKeyFile))
}

// readKey reads one key from each line. The first key encrypts, and the others only decrypt.
func readKey(path string) (*secrets.Box, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the secret key: %w", err)
	}
	var keys []string
	// A file that was joined from others can have a byte-order mark on any line.
	for line := range strings.FieldsFuncSeq(string(payload.Text(data)), func(r rune) bool { return r == '\n' || r == '\r' || r == '\ufeff' }) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "#") && strings.Contains(line, " ") {
			return nil, fmt.Errorf("%s has a comment, which would be taken for a key; keep only keys in it, one on each line", path)
		}
		if line != "" {
			keys = append(keys, line)
		}
	}
	if len(keys) == 0 || slices.ContainsFunc(keys, func(key string) bool { return len(key) < minKeyLength }) {
		return nil, fmt.Errorf("a secret key in %s is shorter than %d characters; make one with: muster keygen secret", path, minKeyLength)
	}
	return secrets.NewBox(keys[0], keys[1:]...)
}

func loadIssuer(config Config) (*broker.Issuer, error) {
	if config.NATS == "" {
		return nil, errors.New("--nats-auth-key-file is for an existing NATS server; the embedded server does not need it")
	}
	data, err := os.ReadFile(config.NATSAuthKeyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot read --nats-auth-key-file: %w", err)
	}
	issuer, err := broker.ParseIssuer(string(payload.Text(data)))
	if err != nil {
		return nil, fmt.Errorf("cannot use --nats-auth-key-file: %w", err)
	}
	return issuer, nil
}
