// Musterbench measures Muster from outside.
package main

import (
	"os"

	"github.com/muster-oncall/muster/internal/test/bench"
)

func main() { os.Exit(bench.Main(os.Args[1:], os.Stdout, os.Stderr)) }
