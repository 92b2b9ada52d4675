// Package plugins lists the bundled algorithms, which are its subpackages.
package plugins

import (
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
)

// Bundle returns the algorithms of the pcekit command, in a new map to which a
// program may add its own.
func Bundle() algo.Bundle {
	return algo.Bundle{
		"cspf":    cspf.New,
		"diverse": diverse.New,
		"optical": optical.New,
		"tree":    tree.New,
	}
}
