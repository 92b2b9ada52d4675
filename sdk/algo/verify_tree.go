package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// treeNode is what checking a tree learns of one of its nodes.
type treeNode struct {
	via      *topo.Link // nil at the source
	parent   int
	branches int
	// kept says that via is in Keep, and grown that some way out is not.
	kept, grown, leaf bool
}

// verifyTree checks the one path and the unreached leaves of a tree's result,
// all but the stated cost, in time that is linear in their size.
func verifyTree(network *topo.Snapshot, d *Demand, r *Result) error {
	links := r.Paths[0].Links
	nodes, index, err := followTree(network, d, links)
	if err != nil {
		return err
	}
	if err := verifyUnreached(d, r.Unreached); err != nil {
		return err
	}
	unreached := setOf(r.Unreached)
	for _, leaf := range d.Tree.Leaves {
		switch i, reached := index[leaf]; {
		case reached && unreached[leaf]:
			return fmt.Errorf("leaf %q is on the tree, but is given as unreached", network.Node(leaf).Name)
		case reached:
			nodes[i].leaf = true
		case !unreached[leaf]:
			return fmt.Errorf("node %d is a leaf, but is neither on the tree nor given as unreached", leaf)
		}
	}
	if err := verifyBranches(network, d, nodes); err != nil {
		return err
	}
	for _, b := range d.Tree.Bounds {
		if sum := network.Cost(links, b.Metric); sum > b.Max {
			return fmt.Errorf("the %v metric of the tree is %s, over the bound of %s", b.Metric, b.Metric.Format(sum), b.Metric.Format(b.Max))
		}
	}
	return verifyLeafBounds(network, d, nodes)
}

// followTree checks that links are a tree that the demand admits, with all of
// Keep. It returns the nodes, each after its parent, and where each is.
func followTree(network *topo.Snapshot, d *Demand, links []topo.LinkID) ([]treeNode, map[topo.NodeID]int, error) {
	if network.Node(d.Source) == nil || len(links) == 0 {
		return nil, nil, errors.New("the tree has no source, or no link")
	}
	nodes, index := make([]treeNode, 1, len(links)+1), make(map[topo.NodeID]int, len(links)+1)
	index[d.Source] = 0
	keep, held := setOf(d.Tree.Keep), make(map[topo.LinkID]Hold, len(d.Held))
	for _, h := range d.Held {
		if h.Bandwidth >= held[h.Link].Bandwidth {
			held[h.Link] = h
		}
	}
	narrow := *d // with only the holds of the link in hand, since Admits searches them
	narrow.Held = make([]Hold, 2)
	for _, id := range links {
		l := network.Link(id)
		if l == nil {
			return nil, nil, fmt.Errorf("link %d does not exist", id)
		}
		narrow.Held[0], narrow.Held[1] = held[id], held[l.Reverse]
		parent, fed := index[l.From]
		switch _, entered := index[l.To]; {
		case !fed:
			return nil, nil, fmt.Errorf("the tree is disconnected: no link before %v leads to it", network.TargetOf(l))
		case entered:
			return nil, nil, fmt.Errorf("the tree enters %q twice", network.Node(l.To).Name)
		case !keep[id] && !narrow.Admits(network, id):
			return nil, nil, d.refusal(network, l)
		}
		nodes[parent].branches++
		nodes[parent].grown = nodes[parent].grown || !keep[id]
		index[l.To], nodes = len(nodes), append(nodes, treeNode{via: l, parent: parent, kept: keep[id]})
		delete(keep, id)
	}
	for id := range keep {
		return nil, nil, fmt.Errorf("link %d was to be kept, but is not in the tree", id)
	}
	return nodes, index, nil
}

func verifyBranches(network *topo.Snapshot, d *Demand, nodes []treeNode) error {
	only, never := setOf(d.Tree.Branch), setOf(d.Tree.NonBranch)
	for _, n := range nodes {
		id := d.Source
		if n.via != nil {
			id = n.via.To
		}
		switch {
		case n.branches == 0 && !n.leaf && !n.kept:
			return fmt.Errorf("a branch ends at %q, which is not a leaf", network.Node(id).Name)
		case n.branches > 1 && n.grown && (never[id] || len(only) > 0 && !only[id] || network.Node(id).NoBranch):
			return fmt.Errorf("the tree branches at %q, where it may not", network.Node(id).Name)
		}
	}
	return nil
}

// verifyLeafBounds checks the demand's bounds on the way to each leaf, and back.
func verifyLeafBounds(network *topo.Snapshot, d *Demand, nodes []treeNode) error {
	for _, b := range d.Bounds {
		there, back := make([]int64, len(nodes)), make([]int64, len(nodes))
		for i := 1; i < len(nodes); i++ {
			n := &nodes[i]
			there[i] = there[n.parent] + n.via.Cost(b.Metric)
			if reverse := network.Link(n.via.Reverse); d.Bidirectional && reverse != nil {
				back[i] = back[n.parent] + reverse.Cost(b.Metric)
			}
			if sum := max(there[i], back[i]); n.leaf && !n.kept && sum > b.Max {
				return fmt.Errorf("the %v metric to leaf %q is %s, over the bound of %s",
					b.Metric, network.Node(n.via.To).Name, b.Metric.Format(sum), b.Metric.Format(b.Max))
			}
		}
	}
	return nil
}

// verifyLeavesApart is verifyApart for the ways to each leaf that two trees have.
func verifyLeavesApart(network *topo.Snapshot, rule *Diversity, x, y *Demand, xs, ys []topo.LinkID) error {
	wayX, wayY := waysOf(network, xs), waysOf(network, ys)
	theirs := setOf(y.Tree.Leaves)
	for _, leaf := range x.Tree.Leaves {
		if !theirs[leaf] {
			continue
		}
		toX, toY := *x, *y
		toX.Tree, toX.Destination, toY.Tree, toY.Destination = nil, leaf, nil, leaf
		if err := verifyApart(network, rule, &toX, &toY, wayX(leaf), wayY(leaf)); err != nil {
			return fmt.Errorf("on the way to %q, %w", network.Node(leaf).Name, err)
		}
	}
	return nil
}

// waysOf returns a function that gives the links of a tree that lead to a node.
func waysOf(network *topo.Snapshot, links []topo.LinkID) func(topo.NodeID) []topo.LinkID {
	via := make(map[topo.NodeID]*topo.Link, len(links))
	for _, id := range links {
		l := network.Link(id)
		via[l.To] = l
	}
	return func(to topo.NodeID) (way []topo.LinkID) {
		for l := via[to]; l != nil; l = via[l.From] {
			way = append(way, l.ID)
		}
		slices.Reverse(way)
		return way
	}
}

func setOf[T comparable](list []T) map[T]bool {
	set := make(map[T]bool, len(list))
	for _, v := range list {
		set[v] = true
	}
	return set
}
