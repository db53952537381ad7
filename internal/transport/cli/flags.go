package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// funcFlag is a flag that calls a function with each value that it is given.
type funcFlag struct {
	kind string
	set  func(string) error
}

func (s funcFlag) String() string         { return "" }
func (s funcFlag) Type() string           { return s.kind }
func (s funcFlag) Set(value string) error { return s.set(value) }

func onFlag(cmd *cobra.Command, name, kind, usage string, set func(string)) {
	cmd.Flags().Var(funcFlag{kind, func(value string) error {
		set(value)
		return nil
	}}, name, usage)
}

// textFlag fills a field only if the flag is given. An empty value clears the field.
func textFlag(cmd *cobra.Command, into *commands.Clearable, name, kind, usage string) {
	onFlag(cmd, name, kind, usage, func(value string) { *into = commands.Given(value) })
}

func optionalFlag(cmd *cobra.Command, into **string, name, usage string) {
	onFlag(cmd, name, "string", usage, func(value string) { *into = &value })
}

// listFlag adds a flag that can be repeated, or take values separated by commas. An empty value gives an empty list.
func listFlag[T ~string](cmd *cobra.Command, into *[]T, name, kind, usage string) {
	onFlag(cmd, name, kind, usage+"; can be repeated", func(value string) {
		*into = append([]T{}, *into...)
		for item := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ',' }) {
			*into = append(*into, T(strings.TrimSpace(item)))
		}
	})
}

// repeatedFlag adds an item for each value. An empty value gives an empty list.
func repeatedFlag[T any](cmd *cobra.Command, into *[]T, name, kind, usage string, parse func(string) (T, error)) {
	cmd.Flags().Var(funcFlag{kind, func(value string) error {
		*into = append([]T{}, *into...)
		if value == "" {
			return nil
		}
		item, err := parse(value)
		*into = append(*into, item)
		return err
	}}, name, usage+"; can be repeated")
}

func words(text string) []string {
	if list := strings.Fields(strings.ReplaceAll(text, ",", " ")); len(list) > 0 {
		return list
	}
	return nil
}

func numberFlag(cmd *cobra.Command, into **int, name, usage string) {
	cmd.Flags().Var(funcFlag{"number", func(text string) error {
		number, err := strconv.Atoi(cmp.Or(strings.TrimSuffix(text, "%"), "0"))
		*into = &number
		if err != nil {
			return errors.New("it must be a whole number")
		}
		return nil
	}}, name, usage)
}

func switchFlag(cmd *cobra.Command, into **bool, name, usage string) {
	cmd.Flags().Var(funcFlag{"bool", func(text string) error {
		on, err := strconv.ParseBool(text)
		*into = &on
		if err != nil {
			return errors.New("it must be true or false")
		}
		return nil
	}}, name, usage)
	cmd.Flags().Lookup(name).NoOptDefVal = "true"
}

func pairsFlag(cmd *cobra.Command, into *map[string]string, name, usage string) {
	cmd.Flags().Var(funcFlag{"key=value", func(pair string) error {
		if *into == nil {
			*into = map[string]string{}
		}
		key, value, ok := strings.Cut(pair, "=")
		if ok {
			(*into)[key] = value
		} else if pair != "" {
			return errors.New("write it as key=value")
		}
		return nil
	}}, name, usage+"; can be repeated")
}

// queryFlag passes a flag on as a query parameter.
func queryFlag(cmd *cobra.Command, query url.Values, name, parameter, usage string) {
	onFlag(cmd, name, "string", usage, func(value string) { query.Set(parameter, value) })
}

func querySwitch(cmd *cobra.Command, query url.Values, name, usage string) {
	onFlag(cmd, name, "bool", usage, func(value string) { query.Set(name, value) })
	cmd.Flags().Lookup(name).NoOptDefVal = "true"
}

func rangesFlag(cmd *cobra.Command, into *[]netip.Prefix, name, usage string) {
	cmd.Flags().Var(funcFlag{"CIDR", func(value string) error {
		for text := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ',' || r == ' ' }) {
			prefix, err := netip.ParsePrefix(text)
			if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
				prefix, err = addr.Prefix(addr.BitLen())
			}
			if err != nil {
				return errors.New("write a range like 10.0.0.0/8 or 127.0.0.1/32")
			}
			*into = append(*into, prefix.Masked())
		}
		return nil
	}}, name, usage)
}

func durationFlag(cmd *cobra.Command, into *time.Duration, name, usage string) {
	cmd.Flags().Var(funcFlag{"duration", func(text string) error {
		d, err := events.ParseDuration(text)
		*into = time.Duration(d)
		if err == nil && d == 0 {
			return errors.New("it must be longer than zero")
		}
		return err
	}}, name, usage)
}

// jsonFlag takes JSON, or @ and the name of a file that holds it. An empty value is read as the JSON in empty.
func jsonFlag[T any](cmd *cobra.Command, into *T, name, empty, usage string) {
	cmd.Flags().Var(funcFlag{"JSON", func(value string) error {
		data, err := valueOrFile(cmp.Or(value, empty))
		if err != nil {
			return err
		}
		if err := payload.Check(data); err != nil {
			if _, statErr := os.Stat(value); statErr == nil {
				return errors.New("to read that file, write @" + value)
			}
			// The error is written for an HTTP request, so reword it for a flag.
			forFlag := strings.NewReplacer("the body", "it", ", or name its character set in Content-Type", "")
			return errors.New(forFlag.Replace(err.Error()))
		}
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		return inJSONTerms(decoder.Decode(into))
	}}, name, usage+", as JSON or @FILE")
}

// inJSONTerms rewrites a decoder's error so that it names JSON types instead of Go types.
func inJSONTerms(err error) error {
	if err == nil {
		return nil
	}
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return errors.New(strings.TrimPrefix(err.Error(), "json: "))
	}
	wanted := map[reflect.Kind]string{
		reflect.Slice: "a list in [ ]", reflect.Struct: "an object in { }", reflect.Map: "an object in { }",
		reflect.String: "text in quotes", reflect.Bool: "true or false",
	}[mismatch.Type.Kind()]
	return fmt.Errorf("found a JSON %s where %s needs %s", mismatch.Value, cmp.Or(mismatch.Field, "it"), cmp.Or(wanted, "a whole number"))
}

// secretFlag also takes @ and the name of a file, since other users of a machine can see a command's arguments.
func secretFlag(cmd *cobra.Command, into *commands.Clearable, name, usage string) {
	cmd.Flags().Var(funcFlag{"string", func(value string) error {
		data, err := valueOrFile(value)
		*into = commands.Given(strings.TrimSpace(string(data)))
		return err
	}}, name, usage+", or @FILE")
}

func valueOrFile(value string) ([]byte, error) {
	file, ok := strings.CutPrefix(value, "@")
	if !ok {
		return []byte(value), nil
	}
	saved, err := os.ReadFile(file)
	return payload.Text(saved), err
}

func atFlag(cmd *cobra.Command, query url.Values) {
	queryFlag(cmd, query, "at", "at", "show the state at this time: in UTC unless it names a zone, or relative, such as -2h")
}

func filterFlag(cmd *cobra.Command, query url.Values) {
	queryFlag(cmd, query, "team-filter", "team_filter", "all, mine or a team, instead of your saved team filter")
}
