// Command rowgate is Rowgate's sidecar and command line.
package main

import (
	"os"

	"github.com/rowgate/rowgate/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
