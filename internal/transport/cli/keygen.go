package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/ops/broker"
)

func (a *app) keygen() *cobra.Command {
	return group("keygen", "", "Generate the keys that a cluster shares",
		command("secret", "Print a new key for --secret-key-file", "muster keygen secret > secret.key", func(context.Context, []string) error {
			_, err := fmt.Fprintln(a.out, secrets.NewKey())
			return err
		}),
		command("nats FILE", "Save a new key for --nats-auth-key-file, and print the issuer for the NATS servers", "muster keygen nats nats-auth.key",
			func(_ context.Context, args []string) error {
				seed, public, err := broker.NewIssuerKey()
				if err != nil {
					return err
				}
				file, err := os.OpenFile(args[0], os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
				if err != nil {
					return err
				}
				_, err = file.Write(append(seed, '\n'))
				if err := errors.Join(err, file.Close()); err != nil {
					return err
				}
				_, err = fmt.Fprintln(a.out, public)
				return err
			}))
}
