package steer

import (
	"slices"
	"sync"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// maxTreeBytes bounds the shortest-path trees that one Domain keeps.
	maxTreeBytes = 64 << 20
	// minTree is the fewest nodes that a tree is grown to, if there are so many.
	minTree = 1024
)

// A tree is the IGP's distances from one root. They are exact up to its radius, and
// may be too great beyond it.
type tree struct {
	dist    []int64
	radius  int64
	settled int
}

// forest holds the trees that have been needed lately.
type forest struct {
	mu    sync.RWMutex
	trees map[topo.NodeID]tree
}

// distances returns the IGP's distance from root to a target and to each node that
// is no farther, or to all if the target is topo.NoNode. It adds the links that it
// looked at to work.
func (d *Domain) distances(root, target topo.NodeID, work *int) []int64 {
	f := &d.forest
	f.mu.RLock()
	t, kept := f.trees[root]
	f.mu.RUnlock()
	if kept && (t.radius == unreachable || target != topo.NoNode && t.dist[target] <= t.radius) {
		return t.dist
	}
	t = d.grow(root, target, max(minTree, 4*t.settled))
	*work += t.settled*d.arcs/len(t.dist) + len(t.dist)/32
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.trees == nil || 8*len(t.dist)*len(f.trees) > maxTreeBytes {
		f.trees = map[topo.NodeID]tree{}
	}
	f.trees[root] = t
	return t.dist
}

func (d *Domain) grow(root, target topo.NodeID, atLeast int) tree {
	dist := slices.Repeat([]int64{unreachable}, len(d.nodes))
	dist[root] = 0
	settled := 0
	for q := append(make(queue, 0, 128), entry{id: int32(root)}); len(q) > 0; {
		e := q.pop()
		if e.key > dist[e.id] {
			continue
		}
		if settled >= atLeast && target != topo.NoNode && e.key > dist[target] {
			return tree{dist, e.key - 1, settled}
		}
		settled++
		for _, a := range d.leaving(topo.NodeID(e.id)) {
			if through := e.key + a.metric; through < dist[a.peer] {
				dist[a.peer] = through
				q.push(entry{key: through, id: int32(a.peer)})
			}
		}
	}
	return tree{dist, unreachable, settled}
}
