package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// LocalPath returns the file that holds a data folder's Local.
func LocalPath(dataDir string) string { return filepath.Join(dataDir, "client.json") }

// Local is what a server leaves in its data folder, so that the CLI beside it needs no configuration.
type Local struct {
	URL string `json:"url"`
	// PublicURL is what the server's links start with.
	PublicURL string `json:"public_url,omitempty"`
	// Token is the first owner's, if the server made it.
	Token string `json:"token,omitempty"`
	// MaintenanceToken can back up, verify and issue sign-in links for every account, until the server stops.
	MaintenanceToken string `json:"maintenance_token,omitempty"`
	// Certificate is the path of the server's certificate, if it uses TLS.
	Certificate string `json:"certificate,omitempty"`
}

// ReadLocal reads what the server of a data folder has left there.
func ReadLocal(dataDir string) (Local, error) {
	var local Local
	data, err := os.ReadFile(LocalPath(dataDir))
	if err != nil {
		return local, err
	}
	if json.Unmarshal(payload.Text(data), &local) != nil {
		return local, fmt.Errorf("%s is not valid JSON", LocalPath(dataDir))
	}
	return local, nil
}

// saveLocal writes the CLI's settings. After the first start, a full disk only delays the write, because paging does not need the file.
func (s *Server) saveLocal(local Local) error {
	err := local.save(s.config.DataDir)
	if s.FirstStart || !errors.Is(err, syscall.ENOSPC) {
		return err
	}
	s.config.Logger.Warn("the CLI may need MUSTER_URL until the disk has room", "error", err)
	s.undo.add(background(func(ctx context.Context) {
		for {
			select {
			case <-time.After(time.Second):
			case <-ctx.Done():
				return
			}
			if local.save(s.config.DataDir) == nil {
				s.config.Logger.Info("the CLI's settings have been saved")
				return
			}
		}
	}))
	return nil
}

func (l Local) save(dataDir string) error {
	data, err := json.MarshalIndent(l, "", "  ")
	if err == nil {
		err = safefile.Replace(LocalPath(dataDir), safefile.Bytes(append(data, '\n')))
	}
	if err != nil {
		return fmt.Errorf("save the CLI's settings: %w", err)
	}
	return nil
}
