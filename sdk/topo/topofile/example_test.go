package topofile_test

import (
	"fmt"
	"log"
	"os"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func ExampleParse() {
	file, err := topofile.Parse("lab.yaml", []byte(`
nodes:
  - {name: ams, router_id: 10.0.0.1}
  - {name: fra, router_id: 10.0.0.2}
links:
  - {from: ams, to: fra, igp_metric: 20, bandwidth: 100G, length: 500km}
`))
	if err != nil {
		log.Fatal(err)
	}
	for _, rule := range file.Assumptions {
		fmt.Println(rule)
	}
	if err := topofile.Write(os.Stdout, file.Network); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1 link without a TE metric: the IGP metric
	// 1 link without a delay: 5 µs for each km of length
	// {
	//   "nodes": [
	//     {"name": "ams", "router_id": "10.0.0.1"},
	//     {"name": "fra", "router_id": "10.0.0.2"}
	//   ],
	//   "links": [
	//     {"from": "ams", "to": "fra", "igp_metric": 20, "te_metric": 20, "bandwidth": "100Gbps", "delay": "2.5ms", "length": "500km"}
	//   ]
	// }
}

func ExampleSource() {
	db, source := topo.NewDB(), &topofile.Source{Path: "testdata/small.graphml"}
	if err := source.Load(db); err != nil {
		log.Fatal(err)
	}
	// From here, source.Run(ctx, db) would follow the file's changes.
	fmt.Println(db.Snapshot().NumNodes(), "nodes")
	// Output: 2 nodes
}
