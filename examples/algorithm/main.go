// Command algorithm is a plugin that steers paths away from busy links: it finds
// the cheapest path after making each link dearer the more of it is reserved.
package main

import (
	"bytes"
	"container/heap"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/topo"
)

func main() { plugin.Serve(&spread{Penalty: 4}) }

// Penalty is how many times its own cost is added to a full link.
type spread struct{ Penalty float64 }

func (*spread) Info() algo.Info {
	return algo.Info{
		Name: "spread", Version: "1.0", Kinds: []algo.Kind{algo.KindPath},
		// Demand.Admits sees to all of these.
		Constraints: []algo.Constraint{algo.ConstraintBandwidth, algo.ConstraintAffinity, algo.ConstraintFastReroute},
	}
}

func (s *spread) Configure(settings json.RawMessage) error {
	decoder := json.NewDecoder(bytes.NewReader(settings))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(s); err != nil || s.Penalty >= 0 {
		return err
	}
	return errors.New("the penalty is negative")
}

// Solve is Dijkstra's algorithm.
func (s *spread) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	d := &p.Demands[0]
	reachedBy := map[topo.NodeID]*topo.Link{}
	for next := (&frontier{{node: d.Source}}); next.Len() > 0 && ctx.Err() == nil; {
		at := heap.Pop(next).(step)
		if _, seen := reachedBy[at.node]; seen {
			continue
		}
		if reachedBy[at.node] = at.link; at.node == d.Destination {
			var links []topo.LinkID
			for l := at.link; l != nil; l = reachedBy[l.From] {
				links = append(links, l.ID)
			}
			slices.Reverse(links)
			// The stated cost is the true metric, not our weight.
			path := algo.Path{Links: links, Cost: network.Cost(links, d.Minimize)}
			return &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}}}}, nil
		}
		for _, id := range network.Out(at.node) {
			if l := network.Link(id); d.Admits(network, id) {
				load := float64(l.Bandwidth-d.Available(l)) / float64(max(l.Bandwidth, 1))
				heap.Push(next, step{l.To, l, at.weight + float64(l.Cost(d.Minimize))*(1+s.Penalty*load)})
			}
		}
	}
	return &algo.Answer{Results: []algo.Result{{}}}, ctx.Err() // no path
}

type step struct {
	node   topo.NodeID
	link   *topo.Link
	weight float64
}

// frontier is a heap of steps, lightest first.
type frontier []step

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].weight < f[j].weight }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(s any)        { *f = append(*f, s.(step)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
