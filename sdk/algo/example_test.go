package algo_test

import (
	"fmt"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

func ExampleVerify() {
	var n topo.Network
	ams, fra := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"})
	n.AddDuplex(topo.Link{From: ams, To: fra, TEMetric: 10, Bandwidth: 10 * topo.Gbps})
	network, _ := n.Snapshot()

	problem := &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{{Source: ams, Destination: fra, Bandwidth: 40 * topo.Gbps}}}
	answer := &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{{Links: network.Out(ams), Cost: 10}}}}}
	fmt.Println(algo.Verify(network, problem, answer))
	// Output: link "ams" to "fra" has 10Gbps available, not 40Gbps
}

// Budget is a vendor's object.
type Budget struct{ Euros uint32 }

func (*Budget) ObjectCode() (registry.Class, uint8) { return 248, 1 }
func (b *Budget) Decode(r *registry.Reader)         { b.Euros = r.Uint32() }
func (b *Budget) Encode(w *registry.Writer)         { w.Uint32(b.Euros) }

func ExampleFirst() {
	reg := registry.MustNew(registry.Module{Name: "acme", Entries: []registry.Entry{registry.DefineObject[Budget]("BUDGET", 248, 1)}})
	demand := algo.Demand{Objects: []algo.Object{{Constraint: "acme-budget", Bytes: []byte{248, 0x12, 0, 8, 0, 0, 0, 90}}}}

	var result algo.Result
	if budget := algo.First[Budget](reg, demand.Objects); budget != nil {
		fmt.Println(budget.Euros, result.Attach(&Budget{Euros: budget.Euros - 20}))
	}
	fmt.Printf("% x\n", result.Objects[0].Bytes)
	// Output:
	// 90 <nil>
	// f8 10 00 08 00 00 00 46
}
