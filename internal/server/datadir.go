package server

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	lockFile       = "lock"
	natsFolder     = "nats"
	readModelsFile = "read-models.db"
	outagesFile    = "outages.json"
	secretKeyFile  = "secret.key"
	// A data folder can be used with an embedded log and later an external log, so each log has its own witness file.
	embeddedWitnessFile = "log.witness"
	externalWitnessFile = "cluster.witness"
	spentFlagFile       = "accept-data-loss.spent"

	minKeyLength = 32
)

// ErrDataInUse means that a server is running on the data folder.
var ErrDataInUse = errors.New("another Muster is using the data folder")

func (s Storage) path(name string) string { return filepath.Join(s.DataDir, name) }

func (s Storage) natsPath() string { return s.path(natsFolder) }

func (s Storage) witnessPath() string {
	if s.NATS != "" {
		return s.path(externalWitnessFile)
	}
	return s.path(embeddedWitnessFile)
}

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
		return nil, fmt.Errorf("%w %s; stop it first, or choose another folder with --data", ErrDataInUse, dir)
	}
	return func() { _ = lock.Unlock() }, nil
}
