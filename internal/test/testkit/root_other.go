//go:build !unix

package testkit

import (
	"os/exec"
	"testing"
)

func dropRoot(testing.TB, *exec.Cmd) {}
