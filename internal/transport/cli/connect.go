package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/transport/client"
)

const (
	defaultDataDir = "./muster-data"
	defaultListen  = "127.0.0.1:8080"
)

// app holds the streams and flags that all commands share.
type app struct {
	in           io.Reader
	out, errOut  io.Writer
	url, dataDir string
	json, dryRun bool
	// yes skips the question before a change that takes something away. An answer of yes sets it too.
	yes bool
}

// addClientFlags adds no flag for the token, because other users of the machine could read it in the process list.
func (a *app) addClientFlags(flags *pflag.FlagSet) {
	flags.StringVar(&a.url, "url", "", "the server's URL; the token is read from $MUSTER_TOKEN")
	flags.StringVar(&a.dataDir, "data", "", "the data folder of a server on this machine, to find its URL and token")
	flags.BoolVar(&a.json, "json", false, "print JSON instead of text")
	flags.BoolVar(&a.dryRun, "dry-run", false, "show what a change would do, and change nothing")
	flags.BoolVarP(&a.yes, "yes", "y", false, "do not ask before a change that takes something away")
	allowEnvironment(flags, "url", "data")
}

func (a *app) client() (client.Client, error) {
	local, err := a.findLocal()
	if err != nil {
		return client.Client{}, err
	}
	c := a.clientFor(local)
	if c.Token == "" {
		return c, errors.New("no token found; start a server with muster serve, name its folder with --data, or set MUSTER_URL and MUSTER_TOKEN")
	}
	return c, nil
}

func (a *app) clientFor(local server.Local) client.Client {
	c := client.Client{URL: cmp.Or(a.url, local.URL, "http://"+defaultListen), Token: getenv("MUSTER_TOKEN")}
	if !strings.Contains(c.URL, "://") {
		c.URL = "http://" + c.URL
	}
	// The owner's token goes only to the server that it belongs to.
	normalized := strings.Replace(strings.TrimRight(c.URL, "/"), "//localhost:", "//127.0.0.1:", 1)
	if normalized == local.URL {
		c.Token = cmp.Or(c.Token, local.Token, getenv("MUSTER_OWNER_TOKEN"))
		c.Certificate = local.Certificate
	}
	return c
}

func (a *app) health() *cobra.Command {
	cmd := command("health", "Check that the server is ready, and exit with 1 if it is not", "muster health", func(ctx context.Context, _ []string) error {
		local, _ := a.findLocal() // The health check needs no token.
		ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
		defer cancel()
		return a.clientFor(local).Download(ctx, "/readyz", func(body io.Reader) error {
			_, err := io.Copy(a.out, io.LimitReader(body, int64(len("ok\n"))))
			return err
		})
	})
	cmd.Flags().StringVar(&a.url, "url", "", "the server's URL")
	cmd.Flags().StringVar(&a.dataDir, "data", "", "the data folder of a server on this machine, to find its URL")
	allowEnvironment(cmd.Flags())
	return cmd
}

// findLocal returns the address and token of a server on this machine. It looks in the folder that --data names.
// Without --data, it tries the default folder, and then the folder of this user's last muster serve.
func (a *app) findLocal() (server.Local, error) {
	if a.dataDir != "" {
		local, err := server.ReadLocal(a.dataDir)
		if err != nil && getenv("MUSTER_TOKEN") == "" {
			return local, fmt.Errorf("cannot find a server's address in %s (%w)", a.dataDir, err)
		}
		return local, nil
	}
	local, err := server.ReadLocal(defaultDataDir)
	if last, lastErr := os.ReadFile(lastServedFile()); err != nil && lastErr == nil {
		local, _ = server.ReadLocal(string(last)) // That folder may be gone.
	}
	return local, nil
}

func lastServedFile() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "muster", "last-served")
}

// rememberDataDir records the folder for findLocal. It ignores errors, since the server's user may have no home folder.
func rememberDataDir(dir string) {
	file := lastServedFile()
	absolute, err := filepath.Abs(dir)
	if err != nil || file == "" {
		return
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return
	}
	_ = os.WriteFile(file, []byte(absolute), 0o600)
}
