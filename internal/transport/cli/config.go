package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) export() *cobra.Command {
	var at, file string
	var schema bool
	cmd := command("export", "Write the account's people and configuration as YAML, without secrets",
		"muster export -o muster.yaml\nmuster export --at 2027-03-01T09:00Z\nmuster export --schema -o muster.schema.json",
		func(ctx context.Context, _ []string) error {
			if !schema {
				return a.exportConfig(ctx, at, file)
			}
			data, err := config.JSONSchema()
			if err != nil {
				return err
			}
			return a.writeTo(file, safefile.Bytes(append(data, '\n')))
		})
	cmd.Flags().StringVar(&at, "at", "", "export the account as it was at this time, without contacts and connectors")
	cmd.Flags().StringVarP(&file, "output", "o", "", "the file to write, instead of standard output")
	cmd.Flags().BoolVar(&schema, "schema", false, "write the JSON Schema for editors instead; this needs no server")
	cmd.MarkFlagsMutuallyExclusive("at", "schema")
	return cmd
}

func (a *app) exportConfig(ctx context.Context, at, file string) error {
	path := "/config"
	if at != "" {
		path += "?at=" + url.QueryEscape(at)
	}
	exported, err := fetchJSON[config.Exported](ctx, a, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	for _, warning := range exported.Warnings {
		a.warn(warning)
	}
	return a.writeTo(file, func(to io.Writer) error {
		if !a.json {
			return configfile.Write(to, exported.Config)
		}
		encoder := json.NewEncoder(to)
		encoder.SetIndent("", "  ")
		return encoder.Encode(exported.Config)
	})
}

// writeTo replaces a file with what write produces. With no file, or in a dry run, it writes to standard output.
func (a *app) writeTo(file string, write func(io.Writer) error) error {
	if file == "" || file == configfile.Stdin || a.dryRun {
		return write(a.out)
	}
	return safefile.Replace(file, write)
}

// configFlags are the flags that plan, apply and backtest share.
type configFlags struct {
	files        []string
	prune, merge bool
}

func (f *configFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringArrayVarP(&f.files, "file", "f", nil, "a YAML or JSON file, a folder of them, or - for standard input; can be repeated")
	cmd.Flags().BoolVar(&f.prune, "prune", false, "in each section of the file, delete the items that are not listed")
	cmd.Flags().BoolVar(&f.merge, "merge", false, "change only the fields that the file sets, and remove no team members")
	// The flags are checked together with the arguments, so that a mistake exits with the code for a usage error.
	checkArgs := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(f.files) == 0:
			return fmt.Errorf("name the file or the folder with -f: %s -f muster.yaml", cmd.CommandPath())
		case f.prune && f.merge:
			return errors.New("--prune cannot be used with --merge, which keeps everything that the file does not mention")
		}
		return checkArgs(cmd, args)
	}
}

func (a *app) plan() *cobra.Command {
	var flags configFlags
	var check bool
	cmd := command("plan", "Show what applying a configuration would change, and for whom",
		"muster plan -f muster.yaml\nmuster plan -f config/ --prune --check", func(ctx context.Context, _ []string) error {
			a.dryRun = true
			return a.withConfigFiles(ctx, flags, func(ctx context.Context, in config.Request, locate func(error) error) error {
				result, err := a.sendConfig(ctx, in, locate)
				if err == nil && check && len(result.Changes) > 0 {
					return exitFound
				}
				return err
			})
		})
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&check, "check", false, "exit with 3 if anything would change")
	return cmd
}

func (a *app) apply() *cobra.Command {
	var flags configFlags
	cmd := command("apply", "Make the account match a configuration, in one atomic change",
		"muster apply -f muster.yaml\nmuster apply -f config/ --prune\nmuster apply -f new-hire.yaml --merge", func(ctx context.Context, _ []string) error {
			return a.withConfigFiles(ctx, flags, func(ctx context.Context, in config.Request, locate func(error) error) error {
				if err := a.confirmOnCallChanges(ctx, http.MethodPost, "/config/apply", in); err != nil {
					return locate(err)
				}
				return a.applyConfig(ctx, in, locate)
			})
		})
	flags.addTo(cmd)
	return cmd
}

// withConfigFiles reads the configuration files, and calls send if they have no errors.
func (a *app) withConfigFiles(ctx context.Context, flags configFlags, send func(context.Context, config.Request, func(error) error) error) error {
	loaded, err := a.readConfig(flags.files)
	if loaded == nil {
		return err
	}
	in := config.Request{Config: loaded.Document, Prune: flags.prune, Merge: flags.merge}
	if err != nil {
		// A dry run lets the server report errors in the parts that could be read.
		_, serverErr := a.postConfig(ctx, in, true)
		return loaded.Locate(serverErr)
	}
	return send(ctx, in, loaded.Locate)
}

// readConfig is [configfile.Read] with this process's input and environment. It prints the warnings.
func (a *app) readConfig(paths []string) (*configfile.Loaded, error) {
	loaded, err := configfile.Read(paths, a.in, lookupEnv)
	if loaded != nil {
		for _, warning := range loaded.Warnings {
			a.warn(warning)
		}
	}
	return loaded, err
}

// printFileErrors prints each error in a file on its own line, in the format that editors parse, and returns a summary.
// It returns other errors unchanged.
func printFileErrors(to io.Writer, err error) error {
	faults, ok := errors.AsType[configfile.Faults](err)
	if !ok {
		return err
	}
	for _, fault := range faults {
		fmt.Fprintln(to, sanitize(fault.String()))
	}
	return fmt.Errorf("%s; nothing was changed", count(len(faults), "error"))
}

// applyConfig applies a document, or in a dry run plans it, and prints the result. locate adds file positions to the server's errors.
func (a *app) applyConfig(ctx context.Context, in config.Request, locate func(error) error) error {
	_, err := a.sendConfig(ctx, in, locate)
	return err
}

func (a *app) sendConfig(ctx context.Context, in config.Request, locate func(error) error) (result config.Result, err error) {
	data, err := a.postConfig(ctx, in, a.dryRun)
	if err != nil {
		return result, locate(err)
	}
	run := views.DryRun{Result: data}
	if a.dryRun {
		run, err = client.Decode[views.DryRun](data)
		if err != nil {
			return result, err
		}
	}
	result, err = client.Decode[config.Result](run.Result)
	if err != nil {
		return result, err
	}
	if a.json {
		return result, a.printJSON(data)
	}
	a.showPlan(result, run)
	return result, nil
}

func (a *app) postConfig(ctx context.Context, in config.Request, dryRun bool) ([]byte, error) {
	return a.send(ctx, http.MethodPost, "/config/apply?dry_run="+strconv.FormatBool(dryRun), in)
}
