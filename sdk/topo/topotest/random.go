package topotest

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Random makes an awkward network of at least two nodes, for comparing an
// algorithm with brute force. It has about two links for each node, some of
// them parallel, one-way, down or drained, and need not be connected. Now and
// then a node is down or drained too.
//
// The two directions of a link often differ. Metrics, and delays in
// microseconds, are 0 to 9. Bandwidth is 1 to 10 Gbps, of which some links
// advertise less at the weaker priorities. Administrative groups use the lowest
// three bits, and SRLGs are 1 to the number of nodes.
func Random(nodes int, seed uint64) *topo.Network {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := withNodes(nodes, 4*nodes)
	for i := range n.Nodes {
		n.Nodes[i].Down, n.Nodes[i].Drained = rng.IntN(50) == 0, rng.IntN(25) == 0
	}
	symmetric := rng.IntN(3) == 0
	for i := range 2*nodes + rng.IntN(nodes/2+1) {
		from := i % nodes
		to := (from + 1 + rng.IntN(nodes-1)) % nodes
		l := addressed(n, topo.Link{From: topo.NodeID(from), To: topo.NodeID(to), Name: "l" + strconv.Itoa(i)})
		for rng.IntN(3) == 0 {
			l.SRLGs = append(l.SRLGs, 1+rng.Uint32N(uint32(nodes)))
		}
		randomize(rng, &l)
		if !symmetric && rng.IntN(8) == 0 {
			n.Links = append(n.Links, l)
			continue
		}
		n.AddDuplex(l)
		if !symmetric && rng.IntN(2) == 0 {
			randomize(rng, &n.Links[len(n.Links)-1])
		}
	}
	return withAdjacencySIDs(n)
}

func randomize(rng *rand.Rand, l *topo.Link) {
	l.TEMetric, l.IGPMetric = rng.Uint32N(10), rng.Uint32N(10)
	l.Delay = time.Duration(rng.IntN(10)) * time.Microsecond
	l.DelayVariation = time.Duration(rng.IntN(10)) * time.Microsecond
	l.Bandwidth, l.Advertised = topo.Bandwidth(1+rng.IntN(10))*topo.Gbps, nil
	if rng.IntN(3) == 0 {
		l.Advertised = new([topo.Priorities]topo.Bandwidth)
		free := l.Bandwidth
		for p := range l.Advertised {
			if rng.IntN(3) == 0 {
				free = max(0, free-topo.Gbps)
			}
			l.Advertised[p] = free
		}
	}
	l.AdminGroups, l.FastReroute = rng.Uint32N(8), rng.IntN(5) != 0
	l.Down, l.Drained = rng.IntN(40) == 0, rng.IntN(40) == 0
}
