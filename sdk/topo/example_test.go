package topo_test

import (
	"fmt"

	"github.com/pcekit/pcekit/sdk/topo"
)

func Example() {
	var n topo.Network
	ams, fra := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"})
	n.AddDuplex(topo.Link{From: ams, To: fra, TEMetric: 10, Bandwidth: 100 * topo.Gbps})

	db := topo.NewDB()
	if err := db.Replace(&n); err != nil {
		panic(err)
	}
	before := db.Snapshot()
	_ = db.Update(func(tx *topo.Tx) error {
		tx.SetEdit(topo.Target{Node: "ams", To: "fra"}, topo.Edit{Down: true})
		return nil
	})
	for _, l := range db.Snapshot().Since(before).Links {
		fmt.Println(before.TargetOf(l), l.Bandwidth, "down:", l.Down)
	}
	// Output: "ams" to "fra" 100Gbps down: true
}
