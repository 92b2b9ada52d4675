package diverse

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// ban is a restriction that the search lays on one demand.
type ban struct {
	demand int
	kind   banKind
	metric topo.Metric
	value  int64
}

type banKind uint8

const (
	banLink     banKind = iota // value is a link
	banBothWays                // value is a link, banned with its reverse
	banNode                    // value is a node
	banSRLG                    // value is a risk group
	banAbove                   // value is the most that metric may add up to
)

func (b ban) on(demand int) ban {
	b.demand = demand
	return b
}

// hash leaves out the demand. The hash of a set of bans is the sum of theirs.
func (b ban) hash() uint64 { return mix(mix(uint64(b.kind)<<8|uint64(b.metric)) + uint64(b.value)) }

// mix is the SplitMix64 function.
func mix(x uint64) uint64 {
	x += 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// banList is the bans on one demand, as a test of links and as bounds.
type banList struct {
	network *topo.Snapshot
	demand  *algo.Demand
	links   graph.Table[topo.LinkID, struct{}]
	srlgs   []uint32
	caps    []algo.Bound
}

func (bl *banList) reset(network *topo.Snapshot, d *algo.Demand) {
	bl.network, bl.demand, bl.srlgs, bl.caps = network, d, bl.srlgs[:0], bl.caps[:0]
	bl.links.Reset(network.LinkSpan())
}

func (bl *banList) add(b ban) {
	switch b.kind {
	case banLink:
		bl.links.Add(topo.LinkID(b.value))
	case banBothWays:
		bl.links.Add(topo.LinkID(b.value))
		bl.links.Add(bl.network.Link(topo.LinkID(b.value)).Reverse)
	case banNode:
		for _, links := range [...][]topo.LinkID{bl.network.In(topo.NodeID(b.value)), bl.network.Out(topo.NodeID(b.value))} {
			for _, id := range links {
				bl.links.Add(id)
			}
		}
	case banSRLG:
		bl.srlgs = append(bl.srlgs, uint32(b.value))
	case banAbove:
		bl.caps = append(bl.caps, algo.Bound{Metric: b.metric, Max: b.value})
	}
}

func (bl *banList) admits(id topo.LinkID) bool {
	return !bl.links.Has(id) && (len(bl.srlgs) == 0 ||
		!slices.ContainsFunc(risks(bl.network, bl.demand, bl.network.Link(id)), func(g uint32) bool { return slices.Contains(bl.srlgs, g) }))
}
