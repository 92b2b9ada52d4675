// Command pcekit is a path computation element, and tools for PCEP.
package main

import (
	"os"

	"github.com/pcekit/pcekit/examples/networks"
	"github.com/pcekit/pcekit/plugins"
	"github.com/pcekit/pcekit/sdk/cli"
)

// version is set by the linker.
var version string

func main() {
	os.Exit(cli.Main(cli.Program{Version: version, Algorithms: plugins.Bundle(), Networks: networks.Files()}))
}
