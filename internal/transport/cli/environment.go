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

func envName(flag string) string {
	return "MUSTER_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func allowEnvironment(flags *pflag.FlagSet, names ...string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if len(names) == 0 || slices.Contains(names, flag.Name) {
			flag.Annotations = map[string][]string{fromEnvironment: nil}
			flag.Usage += " [$" + envName(flag.Name) + "]"
		}
	})
}

func readEnvironment(flags *pflag.FlagSet) (err error) {
	for _, name := range []string{"MUSTER_TOKEN", "MUSTER_OWNER_TOKEN", "MUSTER_OPERATOR_TOKEN"} {
		if _, err := lookupEnv(name); err != nil {
			return err
		}
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		if _, allowed := flag.Annotations[fromEnvironment]; !allowed || flag.Changed || err != nil {
			return
		}
		err = setFromEnvironment(flag)
	})
	return err
}

func setFromEnvironment(flag *pflag.Flag) error {
	name := envName(flag.Name)
	value, err := lookupEnv(name)
	if err != nil || value == "" {
		return err
	}
	if err := flag.Value.Set(value); err != nil {
		return fmt.Errorf("%s is not valid: %w", name, err)
	}
	return nil
}

// lookupEnv reads the environment variable NAME, or the file that NAME_FILE names. It trims white space, such as a final newline.
func lookupEnv(name string) (string, error) {
	value := strings.TrimSpace(os.Getenv(name))
	file := strings.TrimSpace(os.Getenv(name + "_FILE"))
	if file == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("%s and %s_FILE are both set; keep one", name, name)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		// The error omits the path, because that is the secret itself if the two variables were mixed up.
		return "", fmt.Errorf("cannot read the file in %s_FILE: %w", name, errors.Unwrap(err))
	}
	value = strings.TrimSpace(string(payload.Text(data)))
	if value == "" {
		return "", fmt.Errorf("the file in %s_FILE is empty", name)
	}
	return value, nil
}

// getenv is lookUp for the names that readEnvironment has checked.
func getenv(name string) string {
	value, _ := lookupEnv(name)
	return value
}
