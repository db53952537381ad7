// Muster routes alerts to the current members of teams.
package main

import (
	"os"

	"github.com/muster-oncall/muster/internal/transport/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
