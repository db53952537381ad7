package alertmanager

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/config/configfile"
)

// A file that goes through envsubst has these in the place of its secrets.
var placeholder = regexp.MustCompile(`^\$(?:\{([A-Za-z_]\w*)\}|([A-Z_][A-Z0-9_]*))$`)

// secret is a value that must stay out of the document, or the name of a file that holds one.
type secret struct {
	*configfile.Value
	key string
}

// secret returns nil if neither the key nor its _file form is there.
func (c *converter) secret(s *settings, key string) (found *secret) {
	for _, key := range []string{key + "_file", key} {
		if n := s.get(key); c.text(n, key) != "" {
			found = &secret{n, key}
		}
	}
	return found
}

// variable returns the placeholder that stands for the secret in the document.
func (c *converter) variable(name string, s *secret) string {
	v := Variable{Line: s.Line, Value: strings.TrimSpace(s.Text)}
	name = strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
	if name[0] <= '9' || strings.HasPrefix(name, "MUSTER_") {
		name = "TEAM_" + name
	}
	inFile := strings.HasSuffix(s.key, "_file")
	own := placeholder.FindStringSubmatch(v.Value)
	switch {
	case own != nil && !inFile:
		v.Name, v.Value = own[1]+own[2], ""
	case inFile || v.Value == "<secret>" || strings.Contains(v.Value, "${"):
		// Alertmanager's status page writes <secret> in the place of each.
		v.Name, v.Value = c.unique("variable", name, "_"), ""
	default:
		v.Name = c.unique("variable", name, "_")
	}
	c.taken["variable "+v.Name] = true
	if !slices.ContainsFunc(c.Variables, func(other Variable) bool { return other.Name == v.Name }) {
		c.Variables = append(c.Variables, v)
	}
	return v.reference()
}

func (v Variable) reference() string { return "${" + v.Name + "}" }

// resolved returns an address's value, as far as it is known.
func (c *converter) resolved(address string) string {
	for _, v := range c.Variables {
		if v.reference() == address && v.Value != "" {
			return v.Value
		}
	}
	return address
}

// forget drops the variable that was made for an address which is not used after all.
func (c *converter) forget(address string) {
	c.Variables = slices.DeleteFunc(c.Variables, func(v Variable) bool { return v.reference() == address && v.Value != "" })
}

// Environment returns the variables as a file for a POSIX shell to source. Those with no value are comments.
func (in Import) Environment() []byte {
	var file bytes.Buffer
	for _, v := range in.Variables {
		if v.Value == "" {
			fmt.Fprintf(&file, "# export %s=''\n", v.Name)
		} else {
			fmt.Fprintf(&file, "export %s='%s'\n", v.Name, strings.ReplaceAll(v.Value, "'", `'\''`))
		}
	}
	return file.Bytes()
}
