package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

type composeFile struct {
	Services map[string]struct {
		Build                   struct{ Context, Dockerfile string }
		Environment             map[string]string
		Ports, Volumes, Secrets []string
	}
	Volumes map[string]struct{}
	Secrets map[string]struct{ File string }
}

func compose(t *testing.T, name string) (file composeFile) {
	t.Helper()
	testkit.Check(t, yaml.Unmarshal([]byte(read("compose/"+name)), &file))
	return file
}

func TestComposeStaysOnLoopbackAndNamesWhatExists(t *testing.T) {
	for _, name := range []string{"single.yaml", "cluster.yaml"} {
		file := compose(t, name)
		for service, s := range file.Services {
			mustExist(t, "compose", s.Build.Context, s.Build.Dockerfile)
			for _, port := range s.Ports {
				if !strings.HasPrefix(port, "127.0.0.1:") {
					t.Errorf("%s: %s publishes %s beyond loopback", name, service, port)
				}
			}
			for _, volume := range s.Volumes {
				source, _, _ := strings.Cut(volume, ":")
				if _, declared := file.Volumes[source]; !declared {
					mustExist(t, "compose", source)
				}
			}
			for _, secret := range s.Secrets {
				if file.Secrets[secret].File == "" {
					t.Errorf("%s: %s uses the undeclared secret %s", name, service, secret)
				}
			}
		}
	}
}

func TestNATSIsGivenEveryVariableThatItsConfigurationReads(t *testing.T) {
	services := compose(t, "cluster.yaml").Services
	for _, variable := range captured(`\$((?:MUSTER_)?NATS_\w+)`, read("nats/nats.conf")) {
		testkit.Contains(t, read("kubernetes/nats.yaml"), "name: "+variable)
		for _, server := range []string{"nats-1", "nats-2", "nats-3"} {
			if services[server].Environment[variable] == "" {
				t.Errorf("%s lacks %s", server, variable)
			}
		}
	}
}

func TestScriptMakesEverySecretAndNeverReplacesThem(t *testing.T) {
	bin, dir := t.TempDir(), filepath.Join(t.TempDir(), "secrets")
	run(t, "go", "build", "-o", bin, "../cmd/muster")
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	run(t, "./make-secrets.sh", dir)

	for _, secret := range compose(t, "cluster.yaml").Secrets {
		mustExist(t, dir, strings.TrimPrefix(secret.File, "../secrets/"))
	}
	passwords := read(filepath.Join(dir, "passwords.env"))
	made := strings.Join(captured(`(?m)^(\w+=)[A-Za-z]\w{20,}$`, passwords), "")
	manifests := read("kubernetes/nats.yaml") + read("kubernetes/muster.yaml")
	for _, variable := range append(captured(`\$\{(\w+)(?::\?|\})`, read("compose/cluster.yaml")), captured(`passwords, key: (\w+)`, manifests)...) {
		testkit.Contains(t, made, variable+"=")
	}

	if exec.CommandContext(t.Context(), "./make-secrets.sh", dir).Run() == nil {
		t.Error("a second run succeeded")
	}
	testkit.Equal(t, "passwords after a second run", read(filepath.Join(dir, "passwords.env")), passwords)
}
