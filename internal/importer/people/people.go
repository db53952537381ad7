// Package people reads a CSV of people and their teams, as spreadsheets and directories export it.
package people

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/internal/config"
)

// Remark is an error or a warning. Its line is zero if it is about the whole file.
type Remark struct {
	Line int
	Text string
}

// Options are what the file itself cannot say.
type Options struct {
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Emails has the email address, if any, of each user that exists, and TeamNames the name of each team.
	Emails, TeamNames map[string]string
}

// Import is what a file says.
type Import struct {
	// Config has the valid rows even if other rows have errors, so that the server can check them in the same run.
	Config           config.Document
	Faults, Warnings []Remark

	lines map[string]int
}

// Refused adds a fault that the commands found in a field of Config, such as users[2].email, under its line and column.
func (in *Import) Refused(field, message string) {
	name := config.LastName(field)
	switch {
	case strings.HasPrefix(field, "teams"):
		name = string(teams)
	case strings.Contains(field, ".contacts"):
		name = string(phone)
	}
	line := 0
	for whole := range config.Outward(field) {
		line = cmp.Or(line, in.lines[whole])
	}
	in.fault(line, "%s: %s", strings.ReplaceAll(name, "_", " "), message)
}

func (in *Import) fault(line int, format string, args ...any) {
	in.Faults = append(in.Faults, Remark{line, fmt.Sprintf(format, args...)})
}

func (in *Import) warn(line int, format string, args ...any) {
	in.Warnings = append(in.Warnings, Remark{line, fmt.Sprintf(format, args...)})
}

// Read finds every error in the file's format. The commands validate the values.
func Read(data []byte, options Options) *Import {
	in := &Import{lines: map[string]int{}}
	text, ok := in.decode(data, options.Encoding)
	if !ok {
		return in
	}
	r := newRoster(in, options)
	for row := range in.rows(text) {
		r.add(row)
	}
	if len(in.Config.Users)+len(in.Faults) == 0 {
		in.fault(0, "there is nobody below the header")
	}
	return in
}

// quote repeats a cell in a message, cut short.
func quote(cell string) string { return fmt.Sprintf("%.60q", cell) }
