package sr_test

import (
	"fmt"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// A stateful PCE with Segment Routing.
func Example() {
	segments := sr.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{segments}})
	server, err := pce.New(pce.Options{
		Algorithms: []algo.Algorithm{cspf.New()},
		Extensions: []pce.Extension{lsps, segments},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(server.Registry().Has("sr"))
	// Output: true
}
