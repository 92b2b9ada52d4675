// Package memory is a store that lasts as long as the process, for tests and
// for controllers that keep intent themselves.
package memory

import (
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/internal/table"
)

// New returns an empty store.
func New() store.Store { return table.New(0, nil, nil) }
