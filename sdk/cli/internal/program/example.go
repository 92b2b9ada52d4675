package program

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// ExamplePrefix marks the name of an example network where a file could be given.
const ExamplePrefix = "example:"

// Example reads one of the program's example networks.
func (p *Program) Example(name string) (*topofile.File, error) {
	if p.Networks == nil {
		return nil, errors.New("this program has no example networks")
	}
	data, err := fs.ReadFile(p.Networks, name+".yaml")
	if err != nil {
		names, _ := fs.Glob(p.Networks, "*.yaml")
		return nil, fmt.Errorf("there is no example network %q, only: %s", name, strings.ReplaceAll(strings.Join(names, ", "), ".yaml", ""))
	}
	return topofile.Parse(ExamplePrefix+name, data)
}
