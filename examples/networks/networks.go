// Package networks holds the example topologies, so that a program has them
// wherever it runs. The cities are real; the networks between them are made up.
package networks

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// Backbone names the European packet backbone that the demo runs on.
const Backbone = "backbone"

// Optical names the North American network of wavelengths, spectrum and timeslots.
const Optical = "optical"

const suffix = ".yaml"

//go:embed *.yaml
var files embed.FS

// Files returns the networks as files, each named NAME.yaml.
func Files() fs.FS { return files }

// Names lists the networks in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir(".") // the root is always there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), suffix)
	}
	return names
}

// Load returns a network. Each call gives a copy of its own.
func Load(name string) (*topofile.File, error) {
	data, err := files.ReadFile(name + suffix)
	if err != nil {
		return nil, fmt.Errorf("no example network is named %q: there are %s", name, strings.Join(Names(), ", "))
	}
	return topofile.Parse(name+suffix, data)
}
