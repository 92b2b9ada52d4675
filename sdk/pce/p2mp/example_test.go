package p2mp_test

import (
	"fmt"

	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/p2mp"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// A stateful PCE with trees.
func Example() {
	trees := p2mp.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{trees}})
	server, err := pce.New(pce.Options{Extensions: []pce.Extension{lsps, trees}, Algorithms: []algo.Algorithm{tree.New()}})
	if err != nil {
		panic(err)
	}
	fmt.Println(server.Registry().Has("p2mp"))
	// Output: true
}
