package plugin_test

import (
	"context"
	"fmt"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/topo"
)

// closed finds no path for anyone.
type closed struct{}

func (closed) Info() algo.Info { return algo.Info{Name: "closed", Kinds: []algo.Kind{algo.KindPath}} }

func (closed) Solve(context.Context, *topo.Snapshot, *algo.Problem) (*algo.Answer, error) {
	return &algo.Answer{Results: make([]algo.Result, 1)}, nil
}

func ExampleServe() {
	plugin.Serve(closed{})
}

func ExampleServeBundled() {
	bundle := algo.Bundle{"closed": func() algo.Algorithm { return closed{} }}
	if plugin.ServeBundled(bundle) {
		return
	}
	fmt.Println("the program proper, which gives the bundle to its host")
	// Output: the program proper, which gives the bundle to its host
}
