package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

func variableFor(flag string) string {
	return "MUSTER_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func allowEnvironment(flags *pflag.FlagSet, names ...string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if len(names) == 0 || slices.Contains(names, flag.Name) {
			flag.Annotations = map[string][]string{fromEnvironment: nil}
			flag.Usage += " [$" + variableFor(flag.Name) + "]"
		}
	})
}

func readEnvironment(flags *pflag.FlagSet) (err error) {
	for _, name := range []string{"MUSTER_TOKEN", "MUSTER_OWNER_TOKEN", "MUSTER_OPERATOR_TOKEN"} {
		if _, err := lookUp(name); err != nil {
			return err
		}
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		if _, allowed := flag.Annotations[fromEnvironment]; !allowed || flag.Changed || err != nil {
			return
		}
		var value string
		if value, err = lookUp(variableFor(flag.Name)); value != "" {
			if err = flag.Value.Set(value); err != nil {
				err = fmt.Errorf("%s is not valid: %w", variableFor(flag.Name), err)
			}
		}
	})
	return err
}

// lookUp reads a variable, or the file that NAME_FILE names. It drops the line end that either may have.
func lookUp(name string) (string, error) {
	value, file := strings.TrimSpace(os.Getenv(name)), strings.TrimSpace(os.Getenv(name+"_FILE"))
	if file == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("%s and %s_FILE are both set; keep one", name, name)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		// Without the path, which is the secret itself if the two variables were mixed up.
		return "", fmt.Errorf("cannot read the file in %s_FILE: %w", name, errors.Unwrap(err))
	}
	if value = strings.TrimSpace(string(payload.Text(data))); value == "" {
		return "", fmt.Errorf("the file in %s_FILE is empty", name)
	}
	return value, nil
}

// variable is lookUp for the names that readEnvironment has checked.
func variable(name string) string {
	value, _ := lookUp(name)
	return value
}
