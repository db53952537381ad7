package server

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/muster-oncall/muster/internal/safefile"
)

// watchOutages comes late in a start, so that it ends before a stop takes the log away.
func (s *Server) watchOutages() {
	s.undo.add(background(func(ctx context.Context) {
		s.engine.WatchOutages(ctx, s.logReachable, outageFile{s.config.path(outagesFile), s.disk})
	}))
}

// logReachable says what is known of the log without writing to it.
func (s *Server) logReachable() bool {
	if s.node != nil {
		return s.broker.Connected() && s.node.Ready()
	}
	return s.broker.Connected() && !s.disk.storeDown.Load()
}

// outageFile implements [engine.OutageStore].
type outageFile struct {
	path string
	// disk is nil with --nats.
	disk *disk
}

func (f outageFile) Load() ([]byte, error) {
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

func (f outageFile) Save(data []byte) error {
	if len(data) == 0 {
		if err := os.Remove(f.path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if f.disk != nil {
		f.disk.makeRoom(uint64(len(data)))
	}
	return safefile.Replace(f.path, safefile.Bytes(data))
}
