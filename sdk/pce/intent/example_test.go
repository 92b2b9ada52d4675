package intent_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A node that one server drains is still drained in the next on the same store.
func Example() {
	kept, fra := memory.New(), topo.Target{Node: "fra"} // or bolt.Open(dir)

	keeper := intent.New(kept)
	if _, err := pce.New(pce.Options{Extensions: []pce.Extension{keeper}}); err != nil {
		log.Fatal(err)
	}
	if err := keeper.Edit(context.Background(), []topo.Target{fra}, func(e *topo.Edit) { e.Drained = true }); err != nil {
		log.Fatal(err)
	}

	next, err := pce.New(pce.Options{Extensions: []pce.Extension{intent.New(kept)}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(next.Topology().Snapshot().Edit(fra).Drained)
	// Output: true
}
