package server

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/muster-oncall/muster/internal/payload"
	"github.com/muster-oncall/muster/internal/secrets"
)

const (
	lockFile       = "lock"
	natsFolder     = "nats"
	readModelsFile = "read-models.db"
	secretKeyFile  = "secret.key"

	shortestKey = 32
)

var errDataInUse = errors.New("another Muster is using the data folder")

// lockDataDir keeps a second server out. The system drops the lock when the process ends, however it ends.
func lockDataDir(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot create the data folder (%w); choose another with --data", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot write to the data folder (%w); choose another with --data", err)
	}
	if !locked {
		return nil, fmt.Errorf("%w %s; stop it first, or choose another folder with --data", errDataInUse, dir)
	}
	return func() { _ = lock.Unlock() }, nil
}

// loadKey reads the secret key. It makes one only for a log that is still empty: a new key
// beside old data would be useless, and would hide that the real one is missing.
func loadKey(config Config, logIsEmpty bool) (*secrets.Box, error) {
	path := config.SecretKeyFile
	if path == "" {
		path = filepath.Join(config.DataDir, secretKeyFile)
	}
	data, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && logIsEmpty:
		data = []byte(secrets.NewKey() + "\n")
		if err := writeFile(path, data); err != nil {
			return nil, fmt.Errorf("cannot save a new secret key (%w); choose another place with --secret-key-file", err)
		}
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the log holds sealed data, but the secret key %s is missing; put it back, or name it with --secret-key-file", path)
	case err != nil:
		return nil, fmt.Errorf("cannot read the secret key: %w", err)
	}
	key := strings.TrimSpace(string(payload.Text(data)))
	if len(key) < shortestKey {
		return nil, fmt.Errorf("the secret key in %s is shorter than %d characters; make one with: openssl rand -base64 32", path, shortestKey)
	}
	return secrets.NewBox(key)
}

// writeFile replaces a private file in one step, and returns once it is on disk.
func writeFile(path string, data []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Not every system can sync a folder.
		_ = dir.Close()
	}
	return nil
}
