package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/importer/alertmanager"
	"github.com/muster-oncall/muster/internal/importer/people"
	"github.com/muster-oncall/muster/internal/parse/spelling"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) imports() *cobra.Command {
	cmd := group("import", "", "Import an Alertmanager configuration, or users from a CSV file", a.importAlertmanager(), a.importUsers())
	cmd.Example = "  muster import alertmanager alertmanager.yml -o muster.yaml\n  muster import users people.csv --dry-run"
	return cmd
}

func (a *app) importAlertmanager() *cobra.Command {
	var source, output, envFile string
	cmd := command("alertmanager FILE", "Convert an alertmanager.yml to YAML for muster apply; this needs no server",
		"muster import alertmanager alertmanager.yml\nmuster import alertmanager alertmanager.yml --source prod -o muster.yaml --env-file secrets.env",
		func(_ context.Context, args []string) error {
			switch {
			case len(source) < 2 || spelling.Slug(source) != source:
				return fmt.Errorf("--source: %q is not a slug; use a-z, 0-9, - and _", source)
			case sameFile(args[0], output) || sameFile(args[0], envFile) || sameFile(output, envFile):
				return errors.New("FILE, --output and --env-file must be different files")
			case envFile == configfile.Stdin:
				return errors.New("--env-file needs a file, since secrets are never printed")
			}
			name, in, err := a.convertAlertmanager(args[0], source)
			if err != nil {
				return err
			}
			return a.writeImport(name, in, output, envFile)
		})
	cmd.Flags().StringVar(&source, "source", "prometheus", "the slug of the source that gets the routes")
	cmd.Flags().StringVarP(&output, "output", "o", "", "the file to write, instead of standard output")
	cmd.Flags().StringVar(&envFile, "env-file", "", "a file to write the secrets to, for a shell to source")
	return cmd
}

func sameFile(a, b string) bool {
	if a == "" || b == "" || a == configfile.Stdin {
		return false
	}
	infoA, _ := os.Stat(a)
	infoB, _ := os.Stat(b)
	pathA, _ := filepath.Abs(a)
	pathB, _ := filepath.Abs(b)
	return pathA == pathB || os.SameFile(infoA, infoB)
}

func (a *app) convertAlertmanager(path, source string) (name string, in alertmanager.Import, err error) {
	name, data, err := configfile.ReadFile(path, a.in)
	if err != nil {
		return "", in, err
	}
	in, err = alertmanager.Convert(name, data, source)
	for _, warning := range in.Warnings {
		a.warn(warning)
	}
	return name, in, err
}

func (a *app) writeImport(name string, in alertmanager.Import, output, envFile string) error {
	if envFile != "" && !a.dryRun {
		if err := safefile.Replace(envFile, safefile.Bytes(in.Environment())); err != nil {
			return err
		}
	}
	report := importReport(filepath.Base(name), in)
	err := a.writeTo(output, func(to io.Writer) error {
		if a.json {
			return json.NewEncoder(to).Encode(in.Config)
		}
		if _, err := fmt.Fprintf(to, "# %s\n\n", strings.Join(report, "\n# ")); err != nil {
			return err
		}
		return configfile.Write(to, in.Config)
	})
	if err == nil {
		fmt.Fprintln(a.errOut, strings.Join(report, "\n"))
	}
	return err
}

// importReport returns the lines of a summary. No line contains a newline, because the lines also become YAML comments.
func importReport(name string, in alertmanager.Import) []string {
	source := in.Config.Sources[0]
	lines := []string{fmt.Sprintf("Imported from %s: %s, %s and %s.",
		name, count(len(in.Config.Teams), "team"), count(len(source.Routes), "route"), count(len(source.Inhibitions), "inhibition"))}
	if len(in.Config.Calendars) > 0 {
		lines = append(lines, "Its time intervals became "+count(len(in.Config.Calendars), "calendar")+".")
	}
	if len(in.Notes) > 0 {
		lines = append(lines, "Not carried over as it was:")
	}
	for _, note := range in.Notes {
		lines = append(lines, fmt.Sprintf("  line %d: %s", note.Line, note.Text))
	}
	if len(in.Variables) > 0 {
		lines = append(lines, "Set these for muster apply; with --env-file, the import saves those that it knows:")
	}
	for _, v := range in.Variables {
		where := "the value on line %d"
		if v.Value == "" {
			where = "what line %d refers to; set it yourself"
		}
		lines = append(lines, "  "+v.Name+": "+fmt.Sprintf(where, v.Line))
	}
	for i, line := range lines {
		lines[i] = sanitize(line)
	}
	return lines
}

func (a *app) importUsers() *cobra.Command {
	var encoding string
	cmd := command("users FILE", "Add and update users and their teams from a CSV file; nothing is removed",
		"muster import users people.csv --dry-run\nmuster import users people.csv --encoding windows-1250", func(ctx context.Context, args []string) error {
			name, data, err := configfile.ReadFile(args[0], a.in)
			if err != nil {
				return err
			}
			options, err := a.directory(ctx)
			if err != nil {
				return err
			}
			options.Encoding = encoding
			in := people.Read(data, options)
			return a.applyPeople(ctx, name, in)
		})
	cmd.Long = cmd.Short + ".\n\nThe columns are username, name (or first name and last name), email, role, teams, phone and time zone, in any order.\n" +
		"Each row needs a username or an email."
	cmd.Flags().StringVar(&encoding, "encoding", "", "the code page of a file that is not Unicode (default windows-1252)")
	return cmd
}

// directory fetches the existing users and teams, so that a row can name a user by email address and a team by display name.
func (a *app) directory(ctx context.Context) (options people.Options, err error) {
	options = people.Options{Emails: map[string]string{}, TeamNames: map[string]string{}}
	if err := fetchEach(ctx, a, "/users", func(u views.User) { options.Emails[u.Username] = u.Email }); err != nil {
		return options, err
	}
	err = fetchEach(ctx, a, "/teams", func(t views.Team) { options.TeamNames[t.Slug] = t.Name })
	return options, err
}

func fetchEach[T any](ctx context.Context, a *app, path string, visit func(T)) error {
	all, err := fetchPages(ctx, a, path, url.Values{}, 0)
	if err != nil {
		return err
	}
	for _, item := range all.Items {
		if err := decodeAndShow(item, visit); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) applyPeople(ctx context.Context, name string, in *people.Import) error {
	for _, warning := range in.Warnings {
		a.warn(fmt.Sprintf("%s:%d: %s", name, warning.Line, warning.Text))
	}
	locate := func(serverErr error) error {
		var refused []httpapi.Fault
		if problem, ok := errors.AsType[*httpapi.Problem](serverErr); ok {
			refused = problem.Errors
		}
		if len(refused)+len(in.Faults) == 0 {
			return serverErr
		}
		for _, fault := range refused {
			in.Refused(strings.TrimPrefix(fault.Field, "config."), fault.Message)
		}
		var faults configfile.Faults
		for _, fault := range in.Faults {
			faults = append(faults, configfile.Fault{Place: configfile.Place{File: name, Line: max(fault.Line, 1)}, Cause: fault.Text})
		}
		slices.SortStableFunc(faults, func(a, b configfile.Fault) int { return a.Line - b.Line })
		return faults
	}
	request := config.Request{Config: in.Config, Merge: true}
	if len(in.Faults) == 0 {
		return a.applyConfig(ctx, request, locate)
	}
	var serverErr error
	if len(in.Config.Users) > 0 {
		// A dry run lets the server report errors in the rows that could be read.
		_, serverErr = a.postConfig(ctx, request, true)
	}
	return locate(serverErr)
}
