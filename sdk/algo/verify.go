package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Verify checks an answer against the network and every mandatory standard
// constraint of the problem, and says what is wrong with it. The host runs it on
// each answer. It cannot tell whether a path is the best one, whether a missing
// path exists, or whether a vendor's constraint was honoured.
func Verify(network *topo.Snapshot, p *Problem, a *Answer) error {
	if a == nil {
		return errors.New("there is no answer")
	}
	if len(a.Results) != len(p.Demands) {
		return fmt.Errorf("there are %d results for %d demands", len(a.Results), len(p.Demands))
	}
	placed := 0
	for i := range p.Demands {
		if err := verifyResult(network, p.Demands[i].narrowedTo(network, a.Results[i].Paths), &a.Results[i]); err != nil {
			if len(p.Demands) > 1 {
				return fmt.Errorf("demand %d: %w", i, err)
			}
			return err
		}
		if len(a.Results[i].Paths) > 0 {
			placed++
		}
	}
	if placed == 0 {
		return nil
	}
	if placed < len(p.Demands) {
		return fmt.Errorf("only %d of %d demands are placed", placed, len(p.Demands))
	}
	if err := verifySet(network, p, a); err != nil {
		return err
	}
	for i := range p.Demands {
		if p.Demands[i].Circuit != nil {
			return verifyCircuits(network, p, a)
		}
	}
	return nil
}

func verifyResult(network *topo.Snapshot, d *Demand, r *Result) error {
	for i := range r.Objects {
		if err := r.Objects[i].checkFraming(); err != nil {
			return fmt.Errorf("object %d %w", i, err)
		}
	}
	switch {
	case d.Tree == nil && len(r.Unreached) > 0:
		return errors.New("there are unreached leaves, but the demand is not for a tree")
	case len(r.Paths) == 0:
		return verifyUnreached(d, r.Unreached)
	case d.Split == nil && len(r.Paths) > 1:
		return fmt.Errorf("there are %d paths where one was asked for", len(r.Paths))
	case d.Split != nil && len(r.Paths) > d.Split.MaxPaths:
		return fmt.Errorf("there are %d paths where the limit is %d", len(r.Paths), d.Split.MaxPaths)
	case d.Tree != nil:
		if err := verifyTree(network, d, r); err != nil {
			return err
		}
	}
	for i := range r.Paths {
		path := &r.Paths[i]
		if d.Tree == nil {
			if err := verifyPath(network, d, path.Links); err != nil {
				return err
			}
		}
		if cost := network.Cost(path.Links, d.Minimize); cost != path.Cost {
			return fmt.Errorf("the %v cost is stated as %d, but is %d", d.Minimize, path.Cost, cost)
		}
		if d.Circuit == nil && len(path.Slots)+len(path.ReverseSlots) > 0 {
			return errors.New("the path has slots, but the demand is not for a circuit")
		}
	}
	return verifyShares(d, r.Paths)
}

// verifyUnreached checks the leaves that are listed when there is no tree at all.
func verifyUnreached(d *Demand, unreached []topo.NodeID) error {
	if len(unreached) == 0 {
		return nil
	}
	leaves := slices.Sorted(slices.Values(d.Tree.Leaves))
	for _, n := range unreached {
		if !inSorted(leaves, n) {
			return fmt.Errorf("node %d is given as unreached, but is not a leaf", n)
		}
	}
	return nil
}

func verifyShares(d *Demand, paths []Path) error {
	if d.Split == nil {
		if share := paths[0].Bandwidth; share != 0 && share != d.Bandwidth {
			return fmt.Errorf("the path carries %v of %v, but the demand may not be split", share, d.Bandwidth)
		}
		return nil
	}
	if d.Circuit != nil {
		return nil // its shares are counted in components
	}
	var sum topo.Bandwidth
	for i := range paths {
		share := paths[i].Bandwidth
		if share < max(0, d.Split.MinBandwidth) || share > d.Bandwidth-sum {
			return fmt.Errorf("a share of %v is below the minimum of %v, or above the %v left to place",
				share, d.Split.MinBandwidth, d.Bandwidth-sum)
		}
		sum += share
	}
	if sum != d.Bandwidth {
		return fmt.Errorf("the shares add up to %v, not %v", sum, d.Bandwidth)
	}
	return nil
}

func verifyPath(network *topo.Snapshot, d *Demand, links []topo.LinkID) error {
	if network.Node(d.Source) == nil {
		return fmt.Errorf("the source, node %d, does not exist", d.Source)
	}
	var room [64]topo.NodeID
	nodes := append(room[:0], d.Source)
	for _, id := range links {
		l, at := network.Link(id), nodes[len(nodes)-1]
		switch {
		case l == nil:
			return fmt.Errorf("link %d does not exist", id)
		case l.From != at:
			return fmt.Errorf("the path is disconnected: link %v does not start at %q", network.TargetOf(l), network.Node(at).Name)
		case !d.Admits(network, id):
			return d.refusal(network, l)
		}
		nodes = append(nodes, l.To)
	}
	if end := nodes[len(nodes)-1]; end != d.Destination {
		return fmt.Errorf("the path ends at %q, not at the destination", network.Node(end).Name)
	}
	if err := verifyWaypoints(network, d, nodes, links); err != nil {
		return err
	}
	if twice := repeated(nodes); twice != topo.NoNode {
		return fmt.Errorf("the path loops through %q", network.Node(twice).Name)
	}
	return verifyBounds(network, d, links)
}

// repeated returns a node that is in the list twice, or NoNode. It may reorder
// the list.
func repeated(nodes []topo.NodeID) topo.NodeID {
	if len(nodes) > 128 {
		slices.Sort(nodes)
		for i := 1; i < len(nodes); i++ {
			if nodes[i] == nodes[i-1] {
				return nodes[i]
			}
		}
		return topo.NoNode
	}
	var seen [16]uint64 // a filter that spares most of the searches
	for i, n := range nodes {
		word, bit := n>>6&15, uint64(1)<<(n&63)
		if seen[word]&bit != 0 && slices.Contains(nodes[:i], n) {
			return n
		}
		seen[word] |= bit
	}
	return topo.NoNode
}

// verifyBounds checks the demand's bounds on links that it admits.
func verifyBounds(network *topo.Snapshot, d *Demand, links []topo.LinkID) error {
	for _, b := range d.Bounds {
		if sum := network.Cost(links, b.Metric); sum > b.Max {
			return fmt.Errorf("the %v metric is %s, over the bound of %s", b.Metric, b.Metric.Format(sum), b.Metric.Format(b.Max))
		}
		if !d.Bidirectional {
			continue
		}
		var back int64
		for _, id := range links {
			if l := network.Link(network.Link(id).Reverse); l != nil {
				back += l.Cost(b.Metric)
			}
		}
		if back > b.Max {
			return fmt.Errorf("the %v metric of the way back is %s, over the bound of %s",
				b.Metric, b.Metric.Format(back), b.Metric.Format(b.Max))
		}
	}
	return nil
}

// refusal says why the demand does not admit a link.
func (d *Demand) refusal(network *topo.Snapshot, l *topo.Link) error {
	bare := Demand{Source: d.Source, Destination: d.Destination, Tree: d.Tree, Circuit: d.Circuit}
	oneWay := *d
	oneWay.Bidirectional = false
	reason := "is excluded"
	switch {
	case !network.Up(l.ID):
		reason = "is down"
	case !bare.Admits(network, l.ID):
		reason = "is drained, or of another layer"
	case oneWay.Admits(network, l.ID):
		reason = "has no way back that meets the constraints"
	case !d.Affinity.Admits(l.AdminGroups):
		reason = fmt.Sprintf("has groups %#x, against the affinities", l.AdminGroups)
	case d.FastReroute && !l.FastReroute:
		reason = "has no local protection"
	case d.Unprotected && l.FastReroute:
		reason = "has local protection"
	case d.Available(l) < d.Bandwidth:
		reason = fmt.Sprintf("has %v available, not %v", d.Available(l), d.Bandwidth)
	}
	return fmt.Errorf("link %v %s", network.TargetOf(l), reason)
}

// verifyWaypoints follows every way of matching the waypoints to the path, as
// the earliest match of one may rule out a strict one after it.
func verifyWaypoints(network *topo.Snapshot, d *Demand, nodes []topo.NodeID, links []topo.LinkID) error {
	include := d.Include
	if len(include) == 0 {
		return nil
	}
	// met[j] says that the waypoints so far can be met with the last at node j;
	// byLink[j] that the last can be the link into node j.
	met, byLink, next := make([]bool, len(nodes)), make([]bool, len(nodes)), make([]bool, len(nodes))
	met[0] = true
	for k := range include {
		w, earlier := &include[k], false
		for j, n := range nodes {
			if j > 0 {
				earlier = (met[j-1] || earlier && !w.Strict) && d.AdmitsOnStretch(network, k, links[j-1])
			}
			inside := slices.Contains(w.Nodes, n)
			byLink[j] = j > 0 && (earlier || byLink[j]) && slices.Contains(w.Links, links[j-1])
			stays := j > 0 && next[j-1] && slices.Contains(w.Nodes, nodes[j-1])
			next[j] = byLink[j] || inside && (earlier || met[j] || stays)
		}
		if !slices.Contains(next, true) {
			return fmt.Errorf("the path misses waypoint %d, or does not reach it as asked", k)
		}
		met, next = next, met
	}
	return nil
}
