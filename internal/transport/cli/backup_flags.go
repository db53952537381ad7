package cli

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/server"
)

func backupFlags(cmd *cobra.Command, backups *server.Backups) {
	cmd.Flags().StringVar(&backups.Dir, "backup-dir", "", "the `folder` for scheduled backups")
	durationFlag(cmd, &backups.Every, "backup-every", "how often a backup is taken (default 6h)")
	cmd.Flags().Var(funcFlag{"number", func(text string) (err error) {
		backups.Keep, err = strconv.Atoi(text)
		if err != nil || backups.Keep < 1 {
			return errors.New("it must be a whole number, 1 or more")
		}
		return nil
	}}, "backup-keep", "how many backups are kept (default 8)")
}
