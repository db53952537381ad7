package deploy

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func mustExist(t *testing.T, path ...string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(path...)); err != nil {
		t.Error(err)
	}
}

func TestYAMLAndJSONParse(t *testing.T) {
	for path, text := range shipped(t) {
		var err error
		switch filepath.Ext(path) {
		case ".json":
			err = json.Unmarshal([]byte(text), new(json.RawMessage))
		case ".yaml", ".yml":
			for documents := yaml.NewDecoder(strings.NewReader(text)); err == nil; {
				err = documents.Decode(new(yaml.Node))
			}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestKustomizationAndReadmeNameFilesThatExist(t *testing.T) {
	for _, path := range append(captured(`(\w+/\w+\.(?:yaml|conf))\b`, read("kustomization.yaml")), captured(`\]\(([^)#]+)`, read("README.md"))...) {
		mustExist(t, path)
	}
	for _, path := range captured(` deploy/((?:compose/|systemd/|Dockerfile|make-)\S*)`, read("README.md")) {
		mustExist(t, path)
	}
}

func TestImageBuildIsGivenEveryPackage(t *testing.T) {
	ignore := read("../.dockerignore")
	for _, folder := range captured(`(?m)^github.com/muster-oncall/muster/(\w+)`, run(t, "go", "list", "-deps", "../cmd/muster")) {
		testkit.Contains(t, ignore, "\n!"+folder+"\n")
	}
	testkit.Contains(t, read("Dockerfile"), "FROM golang:"+captured(`(?m)^go (\d+\.\d+)`, read("../go.mod"))[0]+"-")
}

func TestManifestsRender(t *testing.T) {
	testkit.Contains(t, run(t, optional(t, "kubectl"), "kustomize", "."), "image: muster:local", "nats.conf:")
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	analyze, unit := optional(t, "systemd-analyze"), filepath.Join(t.TempDir(), "muster.service")
	// It wants the program to be installed.
	text := strings.Replace(read("systemd/muster.service"), "/usr/local/bin/muster", testkit.Must(os.Executable()), 1)
	testkit.Check(t, os.WriteFile(unit, []byte(text), 0o644))
	// A setting that it does not know is only a warning.
	testkit.Lacks(t, run(t, analyze, "verify", unit), "muster.service")
}
