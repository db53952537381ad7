package server

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
)

// watchOutages starts late, so that at shutdown it stops before the log closes.
func (s *Server) watchOutages() {
	s.undo.add(background(func(ctx context.Context) {
		s.engine.WatchOutages(ctx, s.logReachable, outageFile(s.config.path(outagesFile)))
	}))
}

// logReachable says what is known of the log without writing to it.
func (s *Server) logReachable() bool {
	if s.node != nil {
		return s.broker.Connected() && s.node.Ready()
	}
	return s.broker.Connected() && !s.disk.storeDown.Load()
}

// This has room for some hundreds of contacts.
const outageFileSize = 64 << 10

// outageFile implements [engine.OutageStore]. It keeps its size, padded with spaces, so that it can be written on a full disk.
type outageFile string

func (f outageFile) Load() ([]byte, error) {
	data, err := os.ReadFile(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		// If there is no room now, the first outage says so.
		_ = f.Save(nil)
		return nil, nil
	}
	return bytes.TrimSpace(data), err
}

func (f outageFile) Save(data []byte) error {
	file, err := os.OpenFile(string(f), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	padded := append(slices.Clip(data), bytes.Repeat([]byte{' '}, max(outageFileSize-len(data), 0))...)
	_, err = file.Write(padded)
	return errors.Join(err, file.Truncate(int64(len(padded))), file.Sync(), file.Close())
}
