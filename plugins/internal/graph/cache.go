package graph

import (
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/topo"
)

// versionsKept is how many graphs a cache holds. Any other version is derived
// again from the nearest of them.
const versionsKept = 16

// Cache keeps the graphs of recent versions of a network. The zero value is
// ready, and it is safe for concurrent use.
type Cache struct {
	recent [versionsKept]atomic.Pointer[Graph]
	newest atomic.Uint32 // indexes recent, modulo its length

	deriving sync.Mutex
	builder  builder
}

// Of returns the graph of a snapshot. Call it from Prepare too, so that no
// problem waits for it.
func (c *Cache) Of(network *topo.Snapshot) *Graph {
	if g := c.find(network); g != nil {
		return g
	}
	c.deriving.Lock()
	defer c.deriving.Unlock()
	if g := c.find(network); g != nil {
		return g
	}
	g := c.nearest(network.Version()).derive(network)
	at := c.newest.Load() + 1
	c.recent[at%versionsKept].Store(g)
	c.newest.Store(at)
	return g
}

// Wait returns when no landmarks are being computed in the background.
func (c *Cache) Wait() {
	c.builder.busy.Lock()
	defer c.builder.busy.Unlock()
}

func (c *Cache) byAge(age uint32) *Graph { return c.recent[(c.newest.Load()-age)%versionsKept].Load() }

func (c *Cache) find(network *topo.Snapshot) *Graph {
	for age := range uint32(versionsKept) {
		if g := c.byAge(age); g != nil && g.Network == network {
			return g
		}
	}
	return nil
}

func (c *Cache) nearest(version uint64) *Graph {
	var best *Graph
	gap := func(g *Graph) uint64 { return max(version, g.Network.Version()) - min(version, g.Network.Version()) }
	for age := range uint32(versionsKept) {
		if g := c.byAge(age); g != nil && (best == nil || gap(g) < gap(best)) {
			best = g
		}
	}
	if best == nil {
		return &Graph{Network: topo.Empty(), builder: &c.builder}
	}
	return best
}
